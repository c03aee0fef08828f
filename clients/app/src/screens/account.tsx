import type { JSX } from "preact";
import { signOut } from "../accounts.js";
import { BankAccountForm } from "../components/bank-account.js";
import { ConfirmButton } from "../components/confirm.js";
import { Icon } from "../components/icon.js";
import { LanguageChoice } from "../components/language.js";
import { MailChoices } from "../components/mail-choices.js";
import { OthersWaiting } from "../components/others-waiting.js";
import { Page } from "../components/page.js";
import { PersonalDataButton } from "../components/personal-data.js";
import { accountKey, type Device, updateDevice } from "../device.js";
import { isInstalled } from "../persistence.js";
import { replaceRoute } from "../route.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { unfinishedFormsOf } from "../unfinished-forms.js";

export function AccountScreen({ device }: { device: Device }): JSX.Element {
  const t = useTexts();
  const { client, account } = useSession();
  const signedIn = device.accounts.filter(({ token }) => token);
  const usesDeclarations = client.catalog()?.expense_types.some((type) => type.requires_confidentiality_declaration);
  const signOutQuestion = [
    t.account.signOutQuestion,
    signedIn.some((one) => unfinishedFormsOf(one).length > 0) && t.account.signOutUnfinished,
    client.status().unsent > 0 && t.account.signOutUnsent,
  ];
  const thenOpenList = (act: () => void) => (): void => {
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
          <span class="hint">{t.account.usedBy}</span> <strong>{account.name}</strong>{" "}
          <span>{device.organizationNames[account.organizationId]}</span>
        </p>
      </div>
      {signedIn
        .filter((other) => accountKey(other) !== device.current)
        .map((other) => (
          <button
            key={accountKey(other)}
            type="button"
            class="button"
            onClick={thenOpenList(() => updateDevice({ current: accountKey(other) }))}
          >
            {t.account.switchTo(device.organizationNames[other.organizationId] ?? t.account.otherOrganization)}
          </button>
        ))}
      <OthersWaiting device={device} />
      <LanguageChoice current={device.language} />
      <a class="button" href="#/statement">
        <Icon name="receipt" />
        {t.statement.title}
      </a>
      {usesDeclarations && (
        <a class="button" href="#/declaration">
          <Icon name={client.hasDeclaration() ? "check" : "pencil"} />
          {t.declaration.title}
        </a>
      )}
      {!isInstalled() && (
        <a class="button" href="#/install">
          <Icon name="phone" />
          {t.install.title}
        </a>
      )}
      <BankAccountForm />
      <MailChoices />
      <PersonalDataButton />
      <ConfirmButton
        label={t.account.signOut}
        question={signOutQuestion.filter(Boolean).join(" ")}
        onConfirm={thenOpenList(signOut)}
      />
    </Page>
  );
}
