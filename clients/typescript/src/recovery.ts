import { differences, type Fields, fieldsOf, overlay } from "./fields.js";
import { type Action, byClaim, type ClaimRecord, queueInOrder, type ClaimBeforeRestore, type State } from "./state.js";
import { newUUID } from "./uuid.js";
import type { Catalog, Conflict, Expense } from "./wire.js";

interface Resend {
  action: Action;
  fields: Fields;
}

/** Sets aside all that the device knew, when the server turns out to have been restored from a backup. */
export function beginRecovery(state: State): void {
  const queue = queueInOrder(state);
  const sent = byClaim(queue, (change) => (change.sealed ? change.offlineId : null));
  const unattached = byClaim(state.feed.unattachedConflicts, (conflict) => conflict.offline_id);
  for (const offlineId of new Set([...state.claims.keys(), ...sent.keys()])) {
    // After a second reset in one recovery, the first memory is the fuller one.
    if (state.remembered.has(offlineId)) continue;
    const record = state.claims.get(offlineId) ?? {};
    const conflicts = record.expense?.conflicts ?? unattached.get(offlineId) ?? [];
    state.remembered.set(offlineId, { record, changes: sent.get(offlineId) ?? [], conflicts });
  }
  for (const change of queue) {
    if (change.sealed) state.queue.delete(change.changeId);
    else state.queue.set(change.changeId, { ...change, baseVersion: 0 });
  }
  // Signing again under the same ID is harmless where the server still has the declaration.
  for (const { id, signed_name, signed_at, expires_at } of state.feed.catalog?.declarations ?? []) {
    state.declarations.set(id, { signed_name, signed_at, expires_at });
  }
  state.claims.clear();
  state.feed = { ...state.feed, epoch: state.feed.epoch + 1, recovering: true, unattachedConflicts: [] };
}

/** Compares the whole download with what was remembered, and queues what the server lost ahead of newer edits. */
export function finishRecovery(state: State): void {
  const { catalog, deviceId, unattachedConflicts } = state.feed;
  const unattached = byClaim(unattachedConflicts, (conflict) => conflict.offline_id);
  const resends = [...state.remembered].sort(bySubmission).flatMap(([offlineId, remembered]) => {
    const now = state.claims.get(offlineId) ?? {};
    const open = now.expense?.conflicts ?? unattached.get(offlineId) ?? [];
    const lost = [...lostEdits(remembered, now, catalog), ...lostConflicts(remembered, open, deviceId)];
    return lost
      .filter((resend) => !isKeptInConflict(open, resend, catalog))
      .map((resend) => ({ offlineId, ...resend }));
  });
  let position = (queueInOrder(state)[0]?.position ?? 0) - resends.length;
  for (const resend of resends) {
    const changeId = newUUID();
    // Sealed at once, so that no later edit is folded in and takes away the mark `resent`.
    state.queue.set(changeId, {
      ...resend,
      changeId,
      baseVersion: 0,
      resent: true,
      position: position++,
      sealed: true,
    });
  }
  for (const { id } of catalog?.declarations ?? []) state.declarations.delete(id);
  state.remembered.clear();
  state.feed = { ...state.feed, recovering: false };
}

/**
 * A phone that heard nothing after the backup gets no reset. Yet a submission whose reply it missed may have been
 * paid in the history that was lost, so it goes as a new change that is marked `resent`.
 */
export function resendUnansweredSubmits(state: State): void {
  const resentClaims = new Set<string>();
  for (const change of queueInOrder(state)) {
    const { expense, removed } = state.claims.get(change.offlineId) ?? {};
    if (!change.sealed || removed || (expense && wasSubmitted(expense))) continue;
    if (change.action === "submit") resentClaims.add(change.offlineId);
    // What followed it gets a new ID too. The server might otherwise skip that as a replay, and keep the older value.
    if (!resentClaims.has(change.offlineId)) continue;
    const changeId = newUUID();
    state.queue.delete(change.changeId);
    state.queue.set(changeId, { ...change, changeId, resent: true });
  }
}

/** Of two claims that exclude each other the first submitted wins, so the order is kept. */
function bySubmission([, a]: [string, ClaimBeforeRestore], [, b]: [string, ClaimBeforeRestore]): number {
  const time = ({ record }: ClaimBeforeRestore): number =>
    Date.parse(record.expense?.submitted_at ?? "") || Number.MAX_VALUE;
  return time(a) - time(b);
}

function lostEdits({ record, changes }: ClaimBeforeRestore, now: ClaimRecord, catalog: Catalog | null): Resend[] {
  const deletable = !record.expense || record.expense.status === "draft";
  if (record.removed?.reason === "deleted" || (deletable && changes.at(-1)?.action === "delete")) {
    return now.removed ? [] : [{ action: "delete", fields: {} }];
  }
  const edits = [record.refusal?.fields ?? {}, ...changes.map((change) => change.fields)];
  const known = overlay(record.expense ? fieldsOf(record.expense, catalog) : {}, ...edits);
  if (Object.keys(known).length === 0 || now.removed?.reason === "archived") return [];

  const submitting = changes.some((change) => change.action === "submit");
  const submitted = submitting || (record.expense !== undefined && wasSubmitted(record.expense));
  // A draft that was deleted since stays deleted. More than that is put before the mentor, as a conflict.
  if (now.removed && !submitted && changes.length === 0) return [];
  if (!now.expense) return [{ action: submitted ? "submit" : "save", fields: known }];

  const fields = differences(known, fieldsOf(now.expense, catalog), catalog);
  const differs = Object.keys(fields).length > 0;
  // A question with no lost answer is left for the mentor, since it may have been asked after the restore.
  const open = !wasSubmitted(now.expense) && (now.expense.status === "draft" || differs || submitting);
  if (submitted && open) return [{ action: "submit", fields }];
  return differs ? [{ action: "save", fields }] : [];
}

function wasSubmitted(expense: Expense): boolean {
  if (expense.sync_status === "pending") return true;
  return expense.status !== "draft" && expense.approval?.status !== "requires_info";
}

/** A conflict is the only place where its values are kept, so one that this device caused is caused again. */
function lostConflicts({ record, conflicts }: ClaimBeforeRestore, open: Conflict[], deviceId: string): Resend[] {
  return conflicts
    .filter((conflict) => conflict.device_id === deviceId && conflict.action !== "delete")
    .filter((conflict) => conflict.id !== record.refusal?.conflictId && !open.some(({ id }) => id === conflict.id))
    .map((conflict) => ({ action: "save", fields: conflict.fields }));
}

/** Whether an open conflict keeps these values already. An unreadable one may only have lacked its claim. */
function isKeptInConflict(open: Conflict[], resend: Resend, catalog: Catalog | null): boolean {
  return open.some(
    (conflict) =>
      conflict.kind !== "unreadable" &&
      conflict.action === resend.action &&
      Object.keys(differences(resend.fields, conflict.fields, catalog)).length === 0,
  );
}
