import type { Fields } from "./fields.js";
import type { Catalog, Conflict, Expense, Issue, Removal } from "./wire.js";

export type Action = "save" | "submit" | "delete";

/** An edit that waits for the server's result. */
export interface QueuedChange {
  readonly changeId: string;
  readonly offlineId: string;
  readonly baseVersion: number;
  readonly action: Action;
  readonly fields: Fields;
  readonly resent?: true;
  /** Changes are sent in rising order of this. */
  readonly position: number;
  /** Stored before the first attempt to send. From then on the server may have it, so it is never altered. */
  readonly sealed: boolean;
}

/** Values that the server could not store in the claim. */
export interface Refusal {
  readonly fields: Fields;
  readonly errors: Issue[];
  /** The conflict in which the server keeps them, if it does. */
  readonly conflictId: string | null;
}

/** What the server has said about one claim. */
export interface ClaimRecord {
  readonly expense?: Expense;
  readonly removed?: Removal;
  readonly refusal?: Refusal;
  readonly notices?: Issue[];
}

/** A claim as it stood when the server was found to have been restored. */
export interface ClaimBeforeRestore {
  readonly record: ClaimRecord;
  /** Sent, perhaps to the history that was lost. */
  readonly changes: QueuedChange[];
  readonly conflicts: Conflict[];
}

/** A receipt whose bytes are in the store. */
export interface FileRecord {
  readonly contentType: string;
  /** The application needs it for a form that is not saved yet. */
  readonly held?: boolean;
  /** When it was first seen that no claim needs the file from this device. */
  readonly releasedAtMs?: number;
  /** Why the server will not take it. */
  readonly error?: Issue;
}

export interface QueuedDeclaration {
  readonly signed_name: string;
  readonly signed_at: string;
  readonly expires_at?: string;
  /** Why the server will not take it. */
  readonly error?: Issue;
}

export interface Feed {
  readonly deviceId: string;
  readonly cursor: string | null;
  /** Counts resets. Versions from different epochs cannot be compared. */
  readonly epoch: number;
  /** True from a reset until the download after it is whole. */
  readonly recovering: boolean;
  readonly catalog: Catalog | null;
  readonly unattachedConflicts: Conflict[];
}

/** One account's data. Records are replaced and never altered, so comparing identities finds what to store. */
export interface State {
  feed: Feed;
  claims: Map<string, ClaimRecord>;
  queue: Map<string, QueuedChange>;
  remembered: Map<string, ClaimBeforeRestore>;
  files: Map<string, FileRecord>;
  declarations: Map<string, QueuedDeclaration>;
}

export function queueInOrder(state: State): QueuedChange[] {
  return [...state.queue.values()].sort((a, b) => a.position - b.position);
}

/** Groups the items that name a claim, keeping their order. */
export function byClaim<Item>(items: Item[], offlineIdOf: (item: Item) => string | null): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const offlineId = offlineIdOf(item);
    if (offlineId === null) continue;
    const group = groups.get(offlineId);
    if (group) group.push(item);
    else groups.set(offlineId, [item]);
  }
  return groups;
}
