import type { JSX } from "preact";
import { Icon } from "./icon.js";

export interface FieldProps {
  id: string;
  label: string;
  value: string;
  onInput: (value: string) => void;
  kind?: "text" | "lines" | "decimal" | "date" | "url" | "search" | "email" | "numeric";
  /** Shown below the control, and spoken with it. */
  hint?: string;
  /** Shown below the control, but not spoken with it: for a text that changes at each keystroke. */
  note?: string;
  /** The ID of another element that is spoken with the control. */
  describedBy?: string;
  error?: string;
  autocomplete?: "name" | "email" | "one-time-code" | "off";
}

/** A control with its label, hint and error. */
export function Field(props: FieldProps): JSX.Element {
  const { id, label, value, onInput, kind = "text", hint, note, describedBy, error, autocomplete = "off" } = props;
  const descriptions = [error && `${id}-error`, hint && `${id}-hint`, describedBy];
  const control = {
    id,
    value,
    autocomplete,
    "aria-invalid": error !== undefined,
    "aria-describedby": descriptions.filter(Boolean).join(" ") || undefined,
    onInput: (event: { currentTarget: { value: string } }) => onInput(event.currentTarget.value),
  };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <FieldError id={id} error={error} />
      {kind === "lines" ? (
        <textarea {...control} rows={3} />
      ) : kind === "date" ? (
        <input {...control} type="date" />
      ) : (
        // A number control would refuse the decimal comma on a phone that is set to English.
        <input {...control} type="text" inputMode={kind} class={kind} />
      )}
      {(hint ?? note) && (
        <p class="hint" id={`${id}-hint`}>
          {hint ?? note}
        </p>
      )}
    </div>
  );
}

export function FieldError({ id, error }: { id: string; error: string | undefined }): JSX.Element | null {
  return error === undefined ? null : (
    <p class="error" id={`${id}-error`}>
      <Icon name="alert" />
      {error}
    </p>
  );
}
