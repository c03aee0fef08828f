import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { signIn } from "../accounts.js";
import { useAction } from "../action.js";
import { Field } from "../components/field.js";
import { LanguageChoice } from "../components/language.js";
import { MailSignIn, useMailSignIn } from "../components/mail-sign-in.js";
import { Failure, Notice } from "../components/notice.js";
import { OthersWaiting } from "../components/others-waiting.js";
import { Page } from "../components/page.js";
import { type Device, accountKey } from "../device.js";
import { invitationCode, replaceRoute } from "../route.js";
import { useTexts } from "../texts/index.js";

/** A link works once, so a tap uses it, not the page load: mail scanners and previews open links too. */
export function SignInScreen({ device, code }: { device: Device; code: string | undefined }): JSX.Element {
  const t = useTexts();
  const [pasted, setPasted] = useState("");
  const [notALink, setNotALink] = useState(false);
  const action = useAction();
  const byMail = useMailSignIn();
  const current = device.accounts.find((account) => accountKey(account) === device.current);
  // Only Safari has this property. In Safari, an app on the Home Screen has its own storage.
  const inSafariTab = "standalone" in navigator && navigator.standalone === false && navigator.maxTouchPoints > 0;

  const submit = (event: Event): void => {
    event.preventDefault();
    const given = code ?? invitationCode(pasted);
    setNotALink(!given);
    if (!given) return document.getElementById("link")?.focus();
    action.run(async () => {
      await signIn(given, device.language);
      replaceRoute("/");
    });
  };
  return (
    <Page title={t.signIn.title} back={current && "/"}>
      <p class="lead">{t.signIn.lead}</p>
      {!isSecureContext && <Notice tone="warn">{t.signIn.insecure}</Notice>}
      {byMail && !code && <MailSignIn device={device} />}
      <form class="card stack" onSubmit={submit}>
        <p>{code ? t.signIn.invited : t.signIn.needsLink}</p>
        {code && current && <p>{t.signIn.replaces(current.name)}</p>}
        {code && inSafariTab && <p>{byMail ? t.mail.installFirst : t.signIn.installFirst}</p>}
        {!code && (
          <Field
            id="link"
            kind="url"
            label={t.signIn.link}
            value={pasted}
            onInput={setPasted}
            error={notALink ? t.signIn.notALink : undefined}
          />
        )}
        <p class="visually-hidden" aria-live="assertive">
          {notALink && t.signIn.notALink}
        </p>
        <Failure of={action} />
        <button class={byMail && !code ? "button" : "button primary"} aria-disabled={action.busy}>
          {t.signIn.button}
        </button>
      </form>
      {byMail && code && action.failure !== null && <MailSignIn device={device} />}
      <OthersWaiting device={device} />
      <LanguageChoice current={device.language} />
    </Page>
  );
}
