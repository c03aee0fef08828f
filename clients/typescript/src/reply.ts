import { UtleggError } from "./errors.js";
import { overlay } from "./fields.js";
import { beginRecovery, resendUnansweredSubmits, finishRecovery } from "./recovery.js";
import { dropResolvedRefusals, storeResolutions } from "./resolutions.js";
import type { ClaimRecord, Feed, State } from "./state.js";
import type { Change, Issue, Result, SyncReply } from "./wire.js";

/** Throws if the reply does not answer this batch, so that it removes nothing from the queue. */
export function requireReplyTo(reply: SyncReply, batch: Change[]): void {
  const answered = batch.every((change, i) => reply?.results?.[i]?.change_id === change.change_id);
  if (!answered || typeof reply?.cursor !== "string") {
    throw new UtleggError("unreachable", "The reply is not an answer to this sync");
  }
}

/**
 * Stores a reply to a request that was made at the feed `asked`. Returns false if another client of the
 * store had moved the feed meanwhile, so that this reply's cursor was not kept.
 */
export function applyReply(state: State, asked: Feed, reply: SyncReply, userId: string): boolean {
  if (state.feed.epoch !== asked.epoch) return false;
  const current = state.feed.cursor === asked.cursor;
  if (reply.reset) {
    if (!current) return false;
    // The batch is remembered whatever its results were: an edit to a lost claim is rejected, yet must be sent again.
    beginRecovery(state);
  }
  for (const result of reply.results) applyResult(state, result);
  for (const expense of reply.expenses) storeIfNewer(state, expense.offline_id, expense.version, { expense });
  for (const removed of reply.removed) storeIfNewer(state, removed.offline_id, removed.version, { removed });
  storeResolutions(state, reply, userId);
  if (!current) return false;

  const [known, fresh] = [state.feed.catalog?.settings, reply.catalog?.settings];
  if (known && fresh && known.restored_at !== fresh.restored_at) resendUnansweredSubmits(state);
  state.feed = {
    ...state.feed,
    cursor: reply.cursor,
    catalog: reply.catalog ?? state.feed.catalog,
    unattachedConflicts: reply.unattached_conflicts ?? state.feed.unattachedConflicts,
  };
  if (reply.has_more) return true;
  if (state.feed.recovering) finishRecovery(state);
  dropResolvedRefusals(state);
  return true;
}

/** Ends a change that the server will never store, and keeps its values on the device. */
export function refuse(state: State, changeId: string, errors: Issue[], conflictId: string | null): void {
  const change = state.queue.get(changeId);
  if (!change) return;
  state.queue.delete(changeId);
  const record = state.claims.get(change.offlineId) ?? {};
  const fields = overlay(record.refusal?.fields ?? {}, change.fields);
  state.claims.set(change.offlineId, { ...record, refusal: { fields, errors, conflictId } });
}

function applyResult(state: State, result: Result): void {
  const change = state.queue.get(String(result.change_id));
  if (!change) return;
  state.feed = { ...state.feed, lastAnsweredChangeId: change.changeId };
  const shownByExpense = result.id !== null && result.conflict_id !== null;
  if (result.outcome === "rejected" && !shownByExpense) {
    return refuse(state, change.changeId, result.errors, result.conflict_id);
  }
  state.queue.delete(change.changeId);
  const { refusal, ...record } = state.claims.get(change.offlineId) ?? {};
  const redone =
    Object.keys(refusal?.fields ?? {}).every((name) => name in change.fields) || change.action === "delete";
  state.claims.set(change.offlineId, { ...record, ...(redone ? {} : { refusal }), notices: result.notices });
}

function storeIfNewer(state: State, offlineId: string, version: number, latest: ClaimRecord): void {
  const { expense, removed, refusal, notices, replaces } = state.claims.get(offlineId) ?? {};
  if (version <= (expense?.version ?? removed?.version ?? -1)) return;
  // Once there is an expense, its own conflicts show what the server keeps.
  state.claims.set(offlineId, { ...latest, notices, replaces, refusal: refusal?.conflictId ? undefined : refusal });
}
