import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { Icon } from "../components/icon.js";

interface Props {
  id: string;
  label: string;
  accept: string;
  multiple?: boolean;
  onPick: (files: File[]) => void;
}

/** Opens the file chooser. A screen reader would call a plain file input "No file chosen" after every choice. */
export function FileButton({ id, label, accept, multiple, onPick }: Props): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const pick = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    onPick([...(currentTarget.files ?? [])]);
    // Without this, choosing the same file again after correcting it would do nothing.
    currentTarget.value = "";
  };
  return (
    <>
      <input ref={input} id={id} type="file" accept={accept} multiple={multiple} hidden onChange={pick} />
      <button type="button" class="button file" onClick={() => input.current?.click()}>
        <Icon name="upload" />
        {label}
      </button>
    </>
  );
}
