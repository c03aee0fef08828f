import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useTexts } from "../texts/index.js";
import { Notice } from "./notice.js";

interface Props {
  errors: { control: string; message: string }[];
  /** The summary takes the focus whenever this changes. */
  attempt: unknown;
}

/** Lists a form's errors, each as a button that moves to its control. A screen reader speaks them all at once. */
export function ErrorSummary({ errors, attempt }: Props): JSX.Element | null {
  const t = useTexts();
  const summary = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => summary.current?.focus(), [attempt]);
  const goTo = (control: string): void => {
    const element = document.getElementById(control);
    element?.scrollIntoView({ block: "center" });
    element?.focus({ preventScroll: true });
  };
  return errors.length === 0 ? null : (
    <div ref={summary} tabIndex={-1} role="group" aria-labelledby="errors-title" aria-describedby="errors">
      <Notice tone="bad">
        <h2 id="errors-title">{t.editor.errorsTitle}</h2>
        <ul id="errors">
          {errors.map(({ control, message }) => (
            <li key={message}>
              <button type="button" class="link" onClick={() => goTo(control)}>
                {message}
              </button>
            </li>
          ))}
        </ul>
      </Notice>
    </div>
  );
}
