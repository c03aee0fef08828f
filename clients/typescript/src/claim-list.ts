import { type Claim, claimOf } from "./claims.js";
import type { Language } from "./messages.js";
import type { Changes } from "./replica.js";
import { sameData } from "./same-data.js";
import type { State } from "./state.js";

interface Entry {
  claim: Claim;
  day: string;
  createdAt: string;
  replaced: boolean;
}

/** The claims as the mentor sees them. It rebuilds a claim only when that has changed and is asked for. */
export class ClaimList {
  private readonly entries = new Map<string, Entry>();
  private readonly outdated = new Set<string>();
  private readonly unsorted = new Set<Entry>();
  private sorted: Entry[] = [];
  private list: Claim[] | null = null;

  constructor(
    private readonly state: State,
    private readonly language: Language,
  ) {}

  /** Notes which claims a commit may have changed. */
  invalidate({ feed, claims, remembered, queue, resolutions, files }: Changes): void {
    const add = (offlineId: string | null | undefined): void => void (offlineId && this.outdated.add(offlineId));
    for (const { key } of claims) add(key);
    for (const { key } of remembered) add(key);
    for (const { before, after } of queue) add((after ?? before)?.offlineId);
    for (const { before, after } of resolutions) add((after?.resolution ?? before?.resolution)?.offline_id);
    if (feed.before.unattachedConflicts !== feed.after.unattachedConflicts) {
      for (const conflict of [...feed.before.unattachedConflicts, ...feed.after.unattachedConflicts]) {
        add(conflict.offline_id);
      }
    }
    if (!sameData(feed.before.catalog, feed.after.catalog)) {
      for (const offlineId of this.entries.keys()) add(offlineId);
    } else if (files.length > 0) {
      const digests = new Set(files.map(({ key }) => key));
      for (const { claim } of this.entries.values()) {
        if (claim.values.receipts.some((digest) => digests.has(digest))) add(claim.offlineId);
      }
    }
  }

  get(offlineId: string): Claim | undefined {
    if (this.outdated.has(offlineId)) {
      this.rebuild(offlineId);
      this.outdated.delete(offlineId);
    }
    return this.entries.get(offlineId)?.claim;
  }

  /** Returns all claims, the latest day first. It is the same array until a claim changes. */
  all(): Claim[] {
    for (const offlineId of this.outdated) this.rebuild(offlineId);
    this.outdated.clear();
    if (!this.list) {
      const kept = this.sorted.filter(({ replaced }) => !replaced);
      this.sorted = merge(kept, [...this.unsorted].sort(latestFirst));
      this.unsorted.clear();
      this.list = this.sorted.map(({ claim }) => claim);
    }
    return this.list;
  }

  private rebuild(offlineId: string): void {
    const old = this.entries.get(offlineId);
    const claim = claimOf(this.state, offlineId, this.language);
    if (sameData(old?.claim, claim)) return;
    this.list = null;
    if (old) {
      old.replaced = true;
      this.unsorted.delete(old);
    }
    if (!claim) {
      this.entries.delete(offlineId);
      return;
    }
    // "~" sorts after every digit, which puts undated and unsent claims first.
    const [day, createdAt] = [claim.values.expense_date ?? "~", claim.expense?.created_at ?? "~"];
    const entry = { claim, day, createdAt, replaced: false };
    this.entries.set(offlineId, entry);
    this.unsorted.add(entry);
  }
}

function latestFirst(a: Entry, b: Entry): number {
  if (a.day !== b.day) return a.day < b.day ? 1 : -1;
  if (a.createdAt !== b.createdAt) return a.createdAt < b.createdAt ? 1 : -1;
  return a.claim.offlineId < b.claim.offlineId ? 1 : -1;
}

/** Merges two sorted lists. It searches the old one by halves, because the added one is usually much shorter. */
function merge(old: Entry[], added: Entry[]): Entry[] {
  const merged: Entry[] = [];
  let next = 0;
  for (const entry of added) {
    let [low, high] = [next, old.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (latestFirst(old[middle]!, entry) < 0) low = middle + 1;
      else high = middle;
    }
    while (next < low) merged.push(old[next++]!);
    merged.push(entry);
  }
  return merged.concat(old.slice(next));
}
