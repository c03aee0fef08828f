import { pendingDeclaration } from "./declarations.js";
import { pendingUploads } from "./receipts.js";
import type { State } from "./state.js";
import type { Connection } from "./syncer.js";

export interface Status {
  connection: Connection;
  /** How many claims have an edit, a receipt or a declaration that has not reached the server. */
  unsent: number;
  /** Why the last attempt failed. */
  error: Error | null;
}

/** Returns the IDs of the claims that have an edit, a receipt or a declaration that the server lacks. */
export function unsentClaims(state: State): string[] {
  const uploads = new Set(pendingUploads(state));
  const signing = pendingDeclaration(state) !== undefined;
  const waiting = state
    .unfinishedClaims()
    .filter(
      ([, { expense }]) =>
        expense?.pending_receipts.some((digest) => uploads.has(digest)) ||
        (signing && expense?.sync_status === "pending"),
    );
  return [...state.queue.groupNames(), ...waiting.map(([offlineId]) => offlineId)];
}
