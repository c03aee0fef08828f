import { requestSignInCode, signInMethods } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { signIn } from "../accounts.js";
import { useAction } from "../action.js";
import { type Device, server, updateDevice } from "../device.js";
import { replaceRoute } from "../route.js";
import { useTexts } from "../texts/index.js";
import { clientName } from "../version.js";
import { Field } from "./field.js";
import { Failure } from "./notice.js";

const codeLifetimeMs = 30 * 60_000;

/** Reports whether the server mails sign-in codes. It asks again when the network returns. */
export function useMailSignIn(): boolean {
  const [offered, setOffered] = useState(false);
  useEffect(() => {
    const ask = (): void =>
      void signInMethods(server, { clientName }).then(
        ({ mail }) => setOffered(mail),
        () => undefined,
      );
    ask();
    addEventListener("online", ask);
    return () => removeEventListener("online", ask);
  }, []);
  return offered;
}

/** The address is stored, because a phone may close the app while the mentor reads the mail. */
export function MailSignIn({ device }: { device: Device }): JSX.Element {
  const { codeRequest } = device;
  const waiting = codeRequest && Date.now() - codeRequest.at < codeLifetimeMs;
  return waiting ? <CodeForm device={device} email={codeRequest.email} /> : <AddressForm device={device} />;
}

function focusSoon(id: string): void {
  setTimeout(() => document.getElementById(id)?.focus());
}

function AddressForm({ device }: { device: Device }): JSX.Element {
  const t = useTexts().mail;
  const [email, setEmail] = useState(device.codeRequest?.email ?? "");
  const [error, setError] = useState<string>();
  const action = useAction();
  const submit = (event: Event): void => {
    event.preventDefault();
    const address = email.trim();
    const valid = /^[^\s@]+@[^\s@]+$/.test(address);
    setError(valid ? undefined : t.notAnAddress);
    if (!valid) return focusSoon("email");
    action.run(async () => {
      await requestSignInCode(server, address, { language: device.language, clientName });
      updateDevice({ codeRequest: { email: address, at: Date.now() } });
      focusSoon("code");
    });
  };
  return (
    <form class="card stack" onSubmit={submit}>
      <Field
        id="email"
        kind="email"
        autocomplete="email"
        label={t.address}
        hint={t.addressHint}
        value={email}
        onInput={setEmail}
        error={error}
      />
      <Failure of={action} />
      <button class="button primary" aria-disabled={action.busy}>
        {t.sendCode}
      </button>
    </form>
  );
}

function CodeForm({ device, email }: { device: Device; email: string }): JSX.Element {
  const t = useTexts().mail;
  const [code, setCode] = useState("");
  const [error, setError] = useState<string>();
  const action = useAction();
  const submit = (event: Event): void => {
    event.preventDefault();
    // A code has few guesses, so an obvious mistake must not use one.
    const digits = code.replace(/[\s-]/g, "");
    const valid = /^\d{8}$/.test(digits);
    setError(valid ? undefined : t.notACode);
    if (!valid) return focusSoon("code");
    action.run(async () => {
      await signIn(digits, device.language, email);
      replaceRoute("/");
    });
  };
  const askAgain = (): void => {
    updateDevice({ codeRequest: { email, at: 0 } });
    focusSoon("email");
  };
  return (
    <form class="card stack" onSubmit={submit}>
      <p id="code-sent">{t.sent(email)}</p>
      <Field
        id="code"
        kind="numeric"
        autocomplete="one-time-code"
        label={t.code}
        describedBy="code-sent"
        value={code}
        onInput={setCode}
        error={error}
      />
      <Failure of={action} />
      <button class="button primary" aria-disabled={action.busy}>
        {t.useCode}
      </button>
      <button type="button" class="button" onClick={askAgain}>
        {t.askAgain}
      </button>
    </form>
  );
}
