import type { Client, Declaration as Signed } from "@utlegg/client";
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { Field, FieldError } from "./field.js";
import { Notice } from "./notice.js";

/** Returns the mentor's latest declaration, if an admin revoked it and she has no valid one. */
export function revokedDeclaration(client: Client): Signed | undefined {
  const [latest] = [...(client.catalog()?.declarations ?? [])].sort((a, b) => b.created_at.localeCompare(a.created_at));
  return latest?.revoked_at && !client.hasDeclaration() ? latest : undefined;
}

/** The confidentiality declaration, with a button to sign it. It is part of a form, or `alone` on its own screen. */
export function Declaration({ error, alone }: { error?: string; alone?: boolean }): JSX.Element {
  const t = useTexts();
  const { client, account } = useSession();
  const [name, setName] = useState(account.name);
  const signing = useAction();
  const asked = useRef(false);
  const confirmation = useRef<HTMLDivElement>(null);
  const signed = client.hasDeclaration();
  // The button that had the focus is gone.
  useLayoutEffect(() => void (asked.current && confirmation.current?.focus()), [signed]);

  if (signed) {
    return (
      <div ref={confirmation} tabIndex={-1}>
        <Notice tone="good" icon="check">
          {t.declaration.signed}
        </Notice>
      </div>
    );
  }
  const sign = (): void => {
    asked.current = true;
    signing.run(async () => void (await client.signDeclaration(name)));
  };
  const signOnEnter = (event: KeyboardEvent): void => {
    if (event.key !== "Enter" || !(event.target instanceof HTMLInputElement)) return;
    event.preventDefault();
    sign();
  };
  const revoked = revokedDeclaration(client);
  return (
    <fieldset onKeyDown={signOnEnter}>
      <legend class={alone ? "visually-hidden" : undefined}>{t.declaration.title}</legend>
      <div class="card stack">
        {revoked && (
          <Notice tone="warn">
            <p>{t.declaration.revoked}</p>
            {revoked.revocation_reason && <blockquote>{revoked.revocation_reason}</blockquote>}
          </Notice>
        )}
        <p id="promise">{t.declaration.promise}</p>
        <Field
          id="signed-name"
          label={t.declaration.name}
          autocomplete="name"
          describedBy="promise"
          value={name}
          onInput={setName}
          error={signing.failure ?? undefined}
        />
        <FieldError id="sign" error={error} />
        <button type="button" id="sign" class="button" aria-describedby={error && "sign-error"} onClick={sign}>
          {t.declaration.sign}
        </button>
        <p class="visually-hidden" aria-live="assertive">
          {signing.failure}
        </p>
      </div>
    </fieldset>
  );
}
