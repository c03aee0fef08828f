import { type ReceiptProblem, receiptProblem } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { Icon } from "./icon.js";

export interface ReceiptListProps {
  digests: string[];
  /** The receipts that neither the phone nor the server has. */
  missing?: string[];
  /** Returns the function that removes a receipt from the claim, or nothing if it must stay. */
  remover?: (digest: string) => (() => void) | undefined;
}

export function ReceiptList({ digests, missing = [], remover }: ReceiptListProps): JSX.Element | null {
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

interface LoadedFile {
  url: string;
  drawable: boolean;
  problem: ReceiptProblem | null;
}

function Receipt({ digest, name, missing }: { digest: string; name: string; missing: boolean }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const [file, setFile] = useState<LoadedFile | "unavailable" | null>(null);
  useEffect(() => {
    const loading = client.receipt(digest).then(({ bytes, contentType }) => {
      const url = URL.createObjectURL(new Blob([bytes as BlobPart], { type: contentType }));
      setFile({ url, drawable: /jpeg|png|webp/.test(contentType), problem: receiptProblem(bytes) });
      return url;
    });
    loading.catch(() => setFile("unavailable"));
    return () => void loading.then((url) => URL.revokeObjectURL(url)).catch(() => undefined);
  }, [digest, missing]);

  if (missing || file === null || file === "unavailable") {
    const reason = missing ? t.receipts.missing : file && t.receipts.needsNetwork;
    return (
      <span class="receipt">
        <span class="thumbnail">
          <Icon name={missing ? "alert" : "receipt"} />
        </span>
        {reason ? `${name}: ${reason}` : name}
      </span>
    );
  }
  const { url, drawable, problem } = file;
  return (
    <a class="receipt" href={url} target="_blank" download={drawable ? undefined : name}>
      <span class="thumbnail">
        {drawable && !problem ? <img src={url} alt="" /> : <Icon name={problem ? "alert" : "receipt"} />}
      </span>
      {problem ? `${name}: ${t.receipts.problems[problem]}` : name}
    </a>
  );
}
