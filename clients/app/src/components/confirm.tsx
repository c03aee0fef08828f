import type { JSX } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useTexts } from "../texts/index.js";
import { Icon, type IconName } from "./icon.js";

interface DialogProps {
  lines: string[];
  cancelLabel: string;
  confirmLabel: string;
  danger?: boolean;
  onConfirm: () => void;
  /** Called for both answers, and for Escape. */
  onClose: () => void;
}

/** A modal question. It opens when it is rendered, with the focus on the safe answer. */
export function ConfirmDialog(props: DialogProps): JSX.Element {
  const { lines, cancelLabel, confirmLabel, danger, onConfirm, onClose } = props;
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const confirm = (): void => {
    dialog.current?.close();
    onConfirm();
  };
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <div class="stack">
        <div id={id} class="stack tight">
          {lines.map((line) => (
            <p key={line}>{line}</p>
          ))}
        </div>
        {/* Orca does not speak a dialog's label, but it speaks the description of the focused button. */}
        <button type="button" class="button" aria-describedby={id} onClick={() => dialog.current?.close()}>
          {cancelLabel}
        </button>
        <button type="button" class={danger ? "button danger" : "button"} onClick={confirm}>
          {confirmLabel}
        </button>
      </div>
    </dialog>
  );
}

interface ButtonProps {
  label: string;
  question: string;
  /** With an icon, it looks like an ordinary button instead of a dangerous one. */
  icon?: IconName;
  onConfirm: () => void;
}

/** A button for something that cannot be undone. It asks first. */
export function ConfirmButton({ label, question, icon, onConfirm }: ButtonProps): JSX.Element {
  const t = useTexts();
  const [asking, setAsking] = useState(false);
  return (
    <>
      <button type="button" class={icon ? "button" : "button quiet"} onClick={() => setAsking(true)}>
        {icon && <Icon name={icon} />}
        {label}
      </button>
      {asking && (
        <ConfirmDialog
          lines={[question]}
          cancelLabel={t.cancel}
          confirmLabel={label}
          danger={!icon}
          onConfirm={onConfirm}
          onClose={() => setAsking(false)}
        />
      )}
    </>
  );
}
