import { differences, type Fields, fieldsOf, overlay } from "./fields.js";
import type { Action, ClaimBeforeRestore, ClaimRecord, State } from "./state.js";
import { newUUID } from "./uuid.js";
import type { Catalog, Conflict, Expense } from "./wire.js";

interface Resend {
  action: Action;
  fields: Fields;
}

/** Moves what the device knew to `remembered`, when the server turns out to have been restored from a backup. */
export function beginRecovery(state: State): void {
  const queue = state.queue.inOrder();
  const sent = queue.filter((change) => change.sealed).map((change) => change.offlineId);
  for (const offlineId of new Set([...state.claims.keys(), ...sent])) {
    // After a second reset in one recovery, the first copy is the more complete one.
    if (state.remembered.has(offlineId)) continue;
    const record = state.claims.get(offlineId) ?? {};
    const changes = state.queue.ofClaim(offlineId).filter((change) => change.sealed);
    state.remembered.set(offlineId, { record, changes, conflicts: state.conflictsOf(offlineId, record) });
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
  state.feed = {
    ...state.feed,
    epoch: state.feed.epoch + 1,
    recovering: true,
    unattachedConflicts: [],
    lastAnsweredChangeId: undefined,
  };
}

/** Compares the whole download with what was remembered, and queues what the server lost ahead of newer edits. */
export function finishRecovery(state: State): void {
  const { catalog, deviceId } = state.feed;
  const resends = state.remembered
    .entries()
    .sort(bySubmission)
    .flatMap(([offlineId, remembered]) => {
      const now = state.claims.get(offlineId) ?? {};
      const open = state.conflictsOf(offlineId, now);
      const lost = [
        ...lostEdits(remembered, now, catalog),
        ...lostWithdrawal(remembered, now),
        ...lostConflicts(remembered, open, deviceId),
      ];
      return lost
        .filter((resend) => !isKeptInConflict(open, resend, catalog))
        .map((resend) => ({ offlineId, ...resend }));
    });
  let position = (state.queue.inOrder()[0]?.position ?? 0) - resends.length;
  for (const resend of resends) {
    const changeId = newUUID();
    // Sealed at once, so that no later edit is combined with it and removes the mark `resent`.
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
  for (const change of state.queue.inOrder()) {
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
  // The server made it, and makes it again when an admin applies the rate again.
  if (record.expense?.supplement_to) return [];
  const deletable = !record.expense || record.expense.status === "draft";
  if (record.removed?.reason === "deleted" || (deletable && changes.at(-1)?.action === "delete")) {
    return now.removed ? [] : [{ action: "delete", fields: {} }];
  }
  const edits = [record.refusal?.fields ?? {}, ...changes.map((change) => change.fields)];
  const known = overlay(record.expense ? fieldsOf(record.expense, catalog) : {}, ...edits);
  if (Object.keys(known).length === 0 || now.removed?.reason === "archived") return [];

  const submitting = changes.some((change) => change.action === "submit");
  const submitted = submitting || (record.expense !== undefined && wasSubmitted(record.expense));
  // A draft that was deleted since stays deleted. If more was lost, the mentor gets it as a conflict.
  if (now.removed && !submitted && changes.length === 0) return [];
  if (!now.expense) return [{ action: submitted ? "submit" : "save", fields: { ...known, ...enteredBy(record) } }];

  const fields = differences(known, fieldsOf(now.expense, catalog), catalog);
  const differs = Object.keys(fields).length > 0;
  // A question with no lost answer is left for the mentor, since it may have been asked after the restore.
  const open = !wasSubmitted(now.expense) && (now.expense.status === "draft" || differs || submitting);
  if (submitted && open) return [{ action: "submit", fields }];
  return differs ? [{ action: "save", fields }] : [];
}

/** Whoever entered a claim for the mentor may not decide it, and the server no longer knows who that was. */
function enteredBy({ expense }: ClaimRecord): { entered_by_user_id?: string } {
  return expense?.entered_by_user_id ? { entered_by_user_id: expense.entered_by_user_id } : {};
}

function lostWithdrawal({ record, changes }: ClaimBeforeRestore, now: ClaimRecord): Resend[] {
  const last = changes.filter(({ action }) => action === "submit" || action === "withdraw").at(-1);
  const withdrawn = !!record.expense?.withdrawn_at || last?.action === "withdraw";
  return withdrawn && !now.expense?.withdrawn_at && !now.removed ? [{ action: "withdraw", fields: {} }] : [];
}

function wasSubmitted(expense: Expense): boolean {
  if (expense.sync_status === "pending") return true;
  return expense.status !== "draft" && expense.approval?.status !== "requires_info";
}

/** A conflict is the only place where its values are kept, so one that this device caused is caused again. */
function lostConflicts({ record, conflicts }: ClaimBeforeRestore, open: Conflict[], deviceId: string): Resend[] {
  return conflicts
    .filter(
      (conflict) => conflict.device_id === deviceId && conflict.action !== "delete" && conflict.action !== "withdraw",
    )
    .filter((conflict) => conflict.id !== record.refusal?.conflictId && !open.some(({ id }) => id === conflict.id))
    .map((conflict) => ({ action: "save", fields: conflict.fields }));
}

/** Reports whether an open conflict has these values. An unreadable one does not count: it may only have lacked its claim. */
function isKeptInConflict(open: Conflict[], resend: Resend, catalog: Catalog | null): boolean {
  return open.some(
    (conflict) =>
      conflict.kind !== "unreadable" &&
      conflict.action === resend.action &&
      Object.keys(differences(resend.fields, conflict.fields, catalog)).length === 0,
  );
}
