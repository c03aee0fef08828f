import type { JSX } from "preact";
import { signOut } from "../accounts.js";
import { ConfirmButton } from "../components/confirm.js";
import { Icon } from "../components/icon.js";
import { LanguageChoice } from "../components/language.js";
import { OthersWaiting } from "../components/others-waiting.js";
import { Page } from "../components/page.js";
import { type Device, accountKey, updateDevice } from "../device.js";
import { replaceRoute } from "../route.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";

export function AccountScreen({ device }: { device: Device }): JSX.Element {
  const t = useTexts();
  const { client, account } = useSession();
  const { unsent } = client.status();
  const signedIn = device.accounts.filter(({ token }) => token);
  const next = signedIn[(signedIn.findIndex((other) => accountKey(other) === device.current) + 1) % signedIn.length];
  const declares = client.catalog()?.expense_types.some((type) => type.requires_confidentiality_declaration);
  const leave = (act: () => void) => (): void => {
    act();
    replaceRoute("/");
  };
  return (
    <Page title={t.account.title} back="/">
      <div class="card row">
        <span class="badge">
          <Icon name="person" />
        </span>
        <p class="row-text">
          <span class="hint">{t.account.usedBy}</span> <strong>{account.name}</strong>
        </p>
      </div>
      {next && accountKey(next) !== device.current && (
        <button type="button" class="button" onClick={leave(() => updateDevice({ current: accountKey(next) }))}>
          {t.account.switch}
        </button>
      )}
      <OthersWaiting device={device} />
      <LanguageChoice current={device.language} />
      {declares && (
        <a class="button" href="#/declaration">
          <Icon name={client.hasDeclaration() ? "check" : "pencil"} />
          {t.declaration.title}
        </a>
      )}
      {!matchMedia("(display-mode: standalone)").matches && (
        <section class="card stack tight">
          <h2>{t.account.installTitle}</h2>
          <p>{t.account.install}</p>
        </section>
      )}
      <ConfirmButton
        label={t.account.signOut}
        question={t.account.signOutQuestion(unsent)}
        onConfirm={leave(signOut)}
      />
    </Page>
  );
}
