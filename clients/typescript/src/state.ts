// What a device stores for one account. The field names are the stored format, so they cannot be changed.
import { Table } from "./table.js";
import type { Catalog, Conflict, ConflictResolution, Expense, Fields, Issue, Removal } from "./wire.js";

export type Action = "save" | "submit" | "delete" | "withdraw";

/** An edit that waits for the server's result. */
export interface QueuedChange {
  readonly changeId: string;
  readonly offlineId: string;
  readonly baseVersion: number;
  readonly action: Action;
  readonly fields: Fields;
  readonly resent?: true;
  /** The `offlineId` of the withdrawn claim that this claim corrects. */
  readonly replaces?: string;
  /** Changes are sent in rising order of this. */
  readonly position: number;
  /** Set before the first attempt to send. From then on the server may have the change, so it is never altered. */
  readonly sealed: boolean;
}

/** Values that the server could not store in the claim. */
export interface Refusal {
  readonly fields: Fields;
  readonly errors: Issue[];
  /** The open conflict in which the server keeps them, if there is one. */
  readonly conflictId: string | null;
}

/** What the device knows about one claim, apart from its queued changes. */
export interface ClaimRecord {
  readonly expense?: Expense;
  readonly removed?: Removal;
  readonly refusal?: Refusal;
  readonly notices?: Issue[];
  /** The `offlineId` of the withdrawn claim that this claim corrects. */
  readonly replaces?: string;
}

/** A claim as the device knew it when it found that the server had been restored from a backup. */
export interface ClaimBeforeRestore {
  readonly record: ClaimRecord;
  /** Changes that were sent, and that the restore may have lost. */
  readonly changes: QueuedChange[];
  readonly conflicts: Conflict[];
}

/** A receipt whose bytes are in the store. */
export interface FileRecord {
  readonly contentType: string;
  /** In bytes. Version 0.1 did not store it. */
  readonly size?: number;
  /** It is cut off, or the server found that it needs a password. */
  readonly unreadable?: boolean;
  /** The application needs it for a form that is not saved yet. */
  readonly held?: boolean;
  /** When the device first saw that no claim needs the file from it. */
  readonly releasedAtMs?: number;
  /** The unfinished upload on the server. */
  readonly uploadId?: string;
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

/** How someone else resolved one of the mentor's conflicts. */
export interface ResolutionRecord {
  /** Null once the mentor has dismissed it. The record stays, because a new download would bring it back. */
  readonly resolution: ConflictResolution | null;
}

export interface Feed {
  readonly deviceId: string;
  readonly cursor: string | null;
  /**
   * The last change that a result removed from the queue, from which the server can tell a restored copy of the store.
   * It is null if there has been none, and undefined if it is not known.
   */
  readonly lastAnsweredChangeId?: string | null;
  /** Counts resets. Versions from different epochs cannot be compared. */
  readonly epoch: number;
  /** True from a reset until the download after it is complete. */
  readonly recovering: boolean;
  readonly catalog: Catalog | null;
  readonly unattachedConflicts: Conflict[];
  /** The `clientName` that the server last said is too old. */
  readonly upgradeRequiredFor?: string;
}

export const emptyFeed: Feed = {
  deviceId: "",
  cursor: null,
  epoch: 0,
  recovering: false,
  catalog: null,
  unattachedConflicts: [],
};

/** The queued changes by `changeId`, grouped by claim. */
class ChangeQueue extends Table<QueuedChange> {
  /** No queued change has a higher position. */
  lastPosition = 0;

  constructor() {
    super((change) => change.offlineId);
  }

  override apply(key: string, change: QueuedChange | undefined): void {
    super.apply(key, change);
    this.lastPosition = Math.max(this.lastPosition, change?.position ?? 0);
  }

  /** Returns all changes in the order that they are sent. */
  inOrder(): QueuedChange[] {
    return this.values().sort(byPosition);
  }

  /** Returns one claim's changes in the order that they are sent. */
  ofClaim(offlineId: string): QueuedChange[] {
    return this.group(offlineId)
      .map(([, change]) => change)
      .sort(byPosition);
  }
}

/** One account's data. */
export class State {
  /** Replaced, never altered. */
  feed: Feed = emptyFeed;
  /** By `offlineId`. */
  readonly claims = new Table<ClaimRecord>((record) => (isUnfinished(record) ? "unfinished" : null));
  readonly queue = new ChangeQueue();
  /** By `offlineId`. It is empty except during a recovery. */
  readonly remembered = new Table<ClaimBeforeRestore>();
  /** By digest. */
  readonly files = new Table<FileRecord>();
  /** By ID. */
  readonly declarations = new Table<QueuedDeclaration>();
  /** By conflict ID, grouped by claim. */
  readonly resolutions = new Table<ResolutionRecord>(({ resolution }) => resolution?.offline_id ?? null);

  /** Returns the claims that wait for something, or have a conflict or refused values. They are usually few. */
  unfinishedClaims(): [string, ClaimRecord][] {
    return this.claims.group("unfinished");
  }

  /** Returns a claim's open conflicts. Those of a claim that has no expense come in a list of their own. */
  conflictsOf(offlineId: string, record: ClaimRecord): Conflict[] {
    return record.expense?.conflicts ?? this.feed.unattachedConflicts.filter((c) => c.offline_id === offlineId);
  }
}

function isUnfinished({ expense, refusal }: ClaimRecord): boolean {
  return !!refusal || (!!expense && (expense.sync_status !== "synced" || expense.pending_receipts.length > 0));
}

function byPosition(a: QueuedChange, b: QueuedChange): number {
  return a.position - b.position;
}
