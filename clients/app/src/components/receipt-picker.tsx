import { maxReceipts, type ReceiptProblem, receiptProblem } from "@utlegg/client";
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { receiptBytes } from "../photo.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { FieldError } from "./field.js";
import { Icon } from "./icon.js";
import { Failure, Notice } from "./notice.js";
import { ReceiptList, type ReceiptListProps } from "./receipts.js";

interface Props extends Omit<ReceiptListProps, "remover"> {
  id: string;
  legend: string;
  /** The receipts that a submitted claim must keep. */
  fixed?: string[];
  error: string | undefined;
  onChange: (change: (digests: string[]) => string[]) => void;
  /** Receives the work of storing the chosen files, so that the claim is not sent without them. */
  onStoring: (work: Promise<void>) => void;
}

export function ReceiptPicker(props: Props): JSX.Element {
  const { id, legend, digests, missing, fixed = [], error, onChange, onStoring } = props;
  const t = useTexts();
  const { client } = useSession();
  const adding = useAction();
  const input = useRef<HTMLInputElement>(null);
  const chosen = useRef<File[]>([]);
  const [problems, setProblems] = useState<Record<string, ReceiptProblem | null>>({});
  const problem = digests.map((digest) => problems[digest]).find(Boolean);
  // It also stores files that are chosen while it runs. A file that fails does not stop the others.
  const store = async (): Promise<void> => {
    const failures: unknown[] = [];
    for (let file = chosen.current.shift(); file; file = chosen.current.shift()) {
      try {
        const bytes = await receiptBytes(file);
        const digest = await client.addReceipt(bytes);
        setProblems((known) => ({ ...known, [digest]: receiptProblem(bytes) }));
        onChange((present) => [...new Set([...present, digest])]);
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  };
  const add = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    chosen.current.push(...(currentTarget.files ?? []));
    // Lets the same file be chosen again after it was removed.
    currentTarget.value = "";
    adding.run(() => {
      const work = store();
      onStoring(work);
      return work;
    });
  };
  const remove = (digest: string): void => {
    onChange((present) => present.filter((other) => other !== digest));
    document.getElementById(id)?.focus();
  };
  return (
    <fieldset>
      <legend>{legend}</legend>
      <FieldError id={id} error={error} />
      <ReceiptList
        digests={digests}
        missing={missing}
        remover={(digest) => (fixed.includes(digest) ? undefined : () => remove(digest))}
      />
      {problem && (
        <Notice tone="warn" role="alert">
          {problem === "encrypted" ? t.receipts.encrypted : t.receipts.unreadable}
        </Notice>
      )}
      {/* A screen reader would call the input itself "No file chosen", since it is emptied after each choice. */}
      <input ref={input} type="file" accept="image/*,application/pdf" multiple hidden onChange={add} />
      <button
        type="button"
        id={id}
        class="button file"
        aria-describedby={error ? `${id}-error` : `${id}-count`}
        onClick={() => input.current?.click()}
      >
        <Icon name="camera" />
        {t.receipts.add}
      </button>
      <p id={`${id}-count`} class="visually-hidden" aria-live="polite">
        {adding.busy ? t.receipts.storing : digests.length > 0 && t.receipts.count(digests.length, maxReceipts)}
      </p>
      <Failure of={adding} />
    </fieldset>
  );
}
