import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { Field, FieldError } from "./field.js";
import { Notice } from "./notice.js";

/** The promise of confidentiality and the way to sign it. It stands inside a form, or `alone` under its own heading. */
export function Declaration({ error, alone }: { error?: string; alone?: boolean }): JSX.Element {
  const t = useTexts();
  const { client, account } = useSession();
  const [name, setName] = useState(account.name);
  const signing = useAction();
  const asked = useRef(false);
  const receipt = useRef<HTMLDivElement>(null);
  const signed = client.hasDeclaration();
  // The button that had the focus is gone.
  useLayoutEffect(() => void (asked.current && receipt.current?.focus()), [signed]);

  if (signed) {
    return (
      <div ref={receipt} tabIndex={-1}>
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
  return (
    <fieldset>
      <legend class={alone ? "visually-hidden" : undefined}>{t.declaration.title}</legend>
      <div class="card stack">
        <p>{t.declaration.promise}</p>
        <Field
          id="signed-name"
          label={t.declaration.name}
          autocomplete="name"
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
