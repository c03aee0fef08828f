import type { Fields } from "./fields.js";
import type { ClaimRecord, State } from "./state.js";
import { hex } from "./uuid.js";

export const maxReceiptMiB = 20;
/** How long a file outlives its upload, so that it can be sent again to a server that was restored. */
const keepReceiptMs = 30 * 24 * 3_600_000;

const signatures: [RegExp, string][] = [
  [/^ffd8ff/, "image/jpeg"],
  [/^89504e470d0a1a0a/, "image/png"],
  [/^52494646.{8}57454250/, "image/webp"],
  // "ftyp", then the brand heic, heix, hevc, hevx, mif1 or msf1.
  [/^.{8}66747970(6865(69|76)(63|78)|6d(69|73)6631)/, "image/heic"],
  [/^255044462d/, "application/pdf"],
];

/** The type of a receipt, known by its first bytes as on the server. */
export function contentTypeOf(bytes: Uint8Array): string | undefined {
  const head = hex(bytes.subarray(0, 12));
  return signatures.find(([signature]) => signature.test(head))?.[1];
}

/** The files on this device that the server has named as missing. */
export function pendingUploads(state: State): string[] {
  const pending = [...state.claims.values()].flatMap((record) => record.expense?.pending_receipts ?? []);
  return [...new Set(pending)].filter((digest) => state.files.has(digest) && !state.files.get(digest)?.error);
}

/** Removes the files that no claim or form has needed from this device for `keepReceiptMs`. */
export function releaseFiles(state: State, nowMs: number): void {
  if (state.feed.recovering) return;
  const needed = new Set([
    ...[...state.queue.values()].flatMap((change) => receiptsIn(change.fields)),
    ...[...state.claims.values()].flatMap(unattachedReceipts),
    ...state.feed.unattachedConflicts.flatMap((conflict) => receiptsIn(conflict.fields)),
  ]);
  for (const [digest, { releasedAtMs, ...file }] of state.files) {
    if (file.held || needed.has(digest)) {
      if (releasedAtMs !== undefined) state.files.set(digest, file);
    } else if (releasedAtMs === undefined) {
      state.files.set(digest, { ...file, releasedAtMs: nowMs });
    } else if (nowMs - releasedAtMs > keepReceiptMs) {
      state.files.delete(digest);
    }
  }
}

function unattachedReceipts({ expense, refusal }: ClaimRecord): string[] {
  const inConflicts = (expense?.conflicts ?? []).flatMap((conflict) => receiptsIn(conflict.fields));
  return [...(expense?.pending_receipts ?? []), ...receiptsIn(refusal?.fields), ...inConflicts];
}

function receiptsIn(fields: Fields | undefined): string[] {
  return Array.isArray(fields?.receipts) ? fields.receipts.map((digest) => String(digest).toLowerCase()) : [];
}
