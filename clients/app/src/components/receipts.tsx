import { maxReceipts } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { receiptBytes } from "../photo.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { FieldError } from "./field.js";
import { Icon } from "./icon.js";
import { Failure } from "./notice.js";

interface ListProps {
  digests: string[];
  /** Those that neither the phone nor the server has. */
  missing: string[];
  /** Gives the way to take a receipt off the claim, if there is one. */
  remover?: (digest: string) => (() => void) | undefined;
}

export function ReceiptList({ digests, missing, remover }: ListProps): JSX.Element | null {
  const t = useTexts();
  return digests.length === 0 ? null : (
    <ul class="receipts">
      {digests.map((digest, index) => {
        const name = t.receipts.numbered(index + 1);
        const remove = remover?.(digest);
        return (
          <li key={digest}>
            <Receipt digest={digest} name={name} missing={missing.includes(digest)} />
            {remove && (
              <button type="button" class="button quiet" onClick={remove}>
                {t.receipts.remove}
                <span class="visually-hidden"> {name}</span>
              </button>
            )}
          </li>
        );
      })}
    </ul>
  );
}

function Receipt({ digest, name, missing }: { digest: string; name: string; missing: boolean }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const [file, setFile] = useState<{ url: string; drawable: boolean } | "unavailable" | null>(null);
  useEffect(() => {
    const loading = client.receipt(digest).then(({ bytes, contentType }) => {
      const url = URL.createObjectURL(new Blob([bytes as BlobPart], { type: contentType }));
      setFile({ url, drawable: /jpeg|png|webp/.test(contentType) });
      return url;
    });
    loading.catch(() => setFile("unavailable"));
    return () => void loading.then((url) => URL.revokeObjectURL(url)).catch(() => undefined);
  }, [digest, missing]);

  if (missing || file === null || file === "unavailable") {
    const why = missing ? t.receipts.missing : file && t.receipts.needsNetwork;
    return (
      <span class="receipt">
        <span class="thumbnail">
          <Icon name={missing ? "alert" : "receipt"} />
        </span>
        {why ? `${name}: ${why}` : name}
      </span>
    );
  }
  return (
    <a class="receipt" href={file.url} target="_blank" download={file.drawable ? undefined : name}>
      <span class="thumbnail">{file.drawable ? <img src={file.url} alt="" /> : <Icon name="receipt" />}</span>
      {name}
    </a>
  );
}

interface PickerProps extends Omit<ListProps, "remover"> {
  /** Those that a submitted claim must keep. */
  fixed: string[];
  required: boolean;
  error: string | undefined;
  onChange: (change: (digests: string[]) => string[]) => void;
  /** Is given the work of storing the chosen files, so that the claim is not sent without them. */
  onStoring: (work: Promise<void>) => void;
}

export function ReceiptPicker(props: PickerProps): JSX.Element {
  const { digests, missing, fixed, required, error, onChange, onStoring } = props;
  const t = useTexts();
  const { client } = useSession();
  const adding = useAction();
  const input = useRef<HTMLInputElement>(null);
  const chosen = useRef<File[]>([]);
  // It also takes files that are chosen while it works, and one that fails does not stop the rest.
  const store = async (): Promise<void> => {
    const failures: unknown[] = [];
    for (let file = chosen.current.shift(); file; file = chosen.current.shift()) {
      try {
        const digest = await client.addReceipt(await receiptBytes(file));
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
    input.current?.focus();
  };
  return (
    <fieldset>
      <legend>{required ? t.receipts.required : t.receipts.optional}</legend>
      <FieldError id="receipts" error={error} />
      <ReceiptList
        digests={digests}
        missing={missing}
        remover={(d) => (fixed.includes(d) ? undefined : () => remove(d))}
      />
      <label class="button file">
        <Icon name="camera" />
        {t.receipts.add}
        <input
          ref={input}
          id="receipts"
          type="file"
          accept="image/*,application/pdf"
          multiple
          aria-describedby={error && "receipts-error"}
          onChange={add}
        />
      </label>
      <p class="visually-hidden" aria-live="polite">
        {adding.busy ? t.receipts.storing : digests.length > 0 && t.receipts.count(digests.length, maxReceipts)}
      </p>
      <Failure of={adding} />
    </fieldset>
  );
}
