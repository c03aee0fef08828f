import { contentTypeOf } from "./file-bytes.js";
import { invalid } from "./errors.js";
import type { Fields } from "./fields.js";
import { issue, type Language } from "./messages.js";
import { removePosition } from "./position.js";
import type { ClaimRecord, State } from "./state.js";

const maxReceiptMiB = 20;
/** How long a file is kept after its upload, so that it can be sent again to a server that was restored. */
const keepReceiptMs = 30 * 24 * 3_600_000;

/** A file to add: its bytes, or a browser's `File` or `Blob`, or a `File` of expo-file-system. */
export type ReceiptSource = Uint8Array | { size: number; arrayBuffer(): Promise<ArrayBuffer> };

/** Returns the bytes to store for a receipt. It throws if the file is too large, or of a type that the server refuses. */
export async function readReceipt(
  file: ReceiptSource,
  language: Language,
): Promise<{ bytes: Uint8Array<ArrayBuffer>; contentType: string }> {
  const maxBytes = maxReceiptMiB << 20;
  if (("size" in file ? file.size : file.length) > maxBytes) {
    throw invalid(issue("receipt_too_large", "receipts", language, `${maxReceiptMiB}`, `${maxBytes}`));
  }
  const bytes = "size" in file ? new Uint8Array(await file.arrayBuffer()) : file;
  const contentType = contentTypeOf(bytes);
  if (!contentType) throw invalid(issue("receipt_type_unsupported", "receipts", language));
  return { bytes: removePosition(bytes), contentType };
}

/** Keeps these files on the device although no claim names them, and stops keeping any others. */
export function keepFiles({ files }: State, digests: string[]): void {
  for (const [digest, file] of files.entries()) {
    const held = digests.includes(digest);
    if (held !== !!file.held) files.set(digest, { ...file, held });
  }
}

/** Returns the digests of the files that this device has and the server has asked for. */
export function pendingUploads(state: State): string[] {
  const pending = state.unfinishedClaims().flatMap(([, { expense }]) => expense?.pending_receipts ?? []);
  return [...new Set(pending)].filter((digest) => state.files.has(digest) && !state.files.get(digest)?.error);
}

/** Removes the files that no claim or form has needed from this device for `keepReceiptMs`. */
export function releaseFiles(state: State, nowMs: number): void {
  if (state.feed.recovering || state.files.size === 0) return;
  const needed = new Set([
    ...state.queue.values().flatMap((change) => receiptsIn(change.fields)),
    ...state.unfinishedClaims().flatMap(([, record]) => unattachedReceipts(record)),
    ...state.feed.unattachedConflicts.flatMap((conflict) => receiptsIn(conflict.fields)),
  ]);
  for (const [digest, { releasedAtMs, ...file }] of state.files.entries()) {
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
