import { type Claim, claimOf } from "./claims.js";
import { invalid } from "./errors.js";
import { type Fields, overlay, touchesMoney } from "./fields.js";
import { issue, type Language } from "./messages.js";
import { dismissResolutionsOf } from "./resolutions.js";
import type { Action, QueuedChange, State } from "./state.js";
import { isUUID, newUUID } from "./uuid.js";

export interface Edit {
  offlineId: string;
  action: "save" | "submit";
  fields: Fields;
  /** The version that the mentor was looking at, if that may not be the newest on the device. */
  baseVersion?: number | undefined;
  resent?: boolean | undefined;
}

/** Returns the ID in lower case. It throws if it is not a UUID. */
export function readOfflineId(text: string, language: Language): string {
  const offlineId = text.toLowerCase();
  if (!isUUID(offlineId)) throw invalid(issue("invalid_uuid", "offline_id", language, offlineId));
  return offlineId;
}

/** Returns the fields as the store will have them. NaN is kept as text: JSON would make it null, which clears a field. */
export function copyFields(fields: Fields): Fields {
  const keepNaN = (_: string, value: unknown): unknown =>
    typeof value === "number" && !Number.isFinite(value) ? `${value}` : value;
  return JSON.parse(JSON.stringify(fields, keepNaN)) as Fields;
}

/** Queues an edit. It is combined with the claim's last change if that has never been sent. */
export function queueEdit(state: State, edit: Edit, language: Language): void {
  const { offlineId } = edit;
  const queued = state.queue.ofClaim(offlineId);
  const record = state.claims.get(offlineId) ?? {};
  // Until the server has the claim, any one change may be the one that creates it.
  const earlier = record.expense ? [] : queued.map((change) => change.fields);
  const fields = overlay(takeRefusedFields(state, offlineId), ...earlier, edit.fields);
  const known = record.expense ?? record.removed ?? state.remembered.get(offlineId);
  if (!known && !fields.expense_type_id && !fields.expense_type_code) {
    throw invalid(issue("expense_type_required", "expense_type_id", language));
  }
  if (edit.action === "save" && touchesMoney(edit.fields)) cancelUnsentSubmits(state, offlineId);
  if (edit.action === "submit") dismissResolutionsOf(state, offlineId);

  let change = { ...newChange(state, offlineId, edit.action, edit.baseVersion), fields };
  if (edit.action === "submit") change.fields = overlay(passengersSeen(state, change), fields);
  const last = state.queue.ofClaim(offlineId).at(-1);
  if (last && canCombine(last, change)) {
    state.queue.delete(last.changeId);
    const action = last.action === "submit" ? "submit" : edit.action;
    change = { ...change, action, fields: overlay(last.fields, change.fields) };
  }
  // Sealed at once, so that no later edit is combined with it and removes the mark `resent`.
  state.queue.set(change.changeId, edit.resent ? { ...change, resent: true, sealed: true } : change);
}

/**
 * Queues the deletion of a claim, and drops its unsent edits. It is sent even if the claim never was:
 * a backup of the phone may still have the claim in its queue.
 */
export function queueDelete(state: State, offlineId: string, baseVersion?: number): void {
  const queued = state.queue.ofClaim(offlineId);
  if (queued.length === 0 && !state.claims.has(offlineId) && !state.remembered.has(offlineId)) return;
  for (const { changeId, sealed, action } of queued) if (!sealed && action !== "withdraw") state.queue.delete(changeId);
  takeRefusedFields(state, offlineId);
  dismissResolutionsOf(state, offlineId);
  const change = newChange(state, offlineId, "delete", baseVersion);
  state.queue.set(change.changeId, change);
}

/**
 * Queues the withdrawal of a claim, and returns the claim as it is then. A submission that was never sent becomes a
 * draft again. The withdrawal is sent all the same, because another copy of this queue may have sent the submission.
 */
export function queueWithdraw(state: State, offlineId: string, language: Language): Claim {
  if (!claimOf(state, offlineId, language)) throw invalid(issue("not_found", "offline_id", language));
  cancelUnsentSubmits(state, offlineId);
  if (state.queue.ofClaim(offlineId).at(-1)?.action !== "withdraw") {
    const change = newChange(state, offlineId, "withdraw");
    state.queue.set(change.changeId, change);
  }
  return claimOf(state, offlineId, language)!;
}

/** Withdraws a claim, and returns the ID of the draft in which the mentor can correct it. */
export function queueCorrection(state: State, offlineId: string, draftId: string, language: Language): string {
  // A second click must not make a second draft.
  const earlier = state.claims
    .entries()
    .find(([id, { replaces }]) => replaces === offlineId && claimOf(state, id, language));
  if (earlier) return earlier[0];
  const { editable, fields } = queueWithdraw(state, offlineId, language);
  if (editable) return offlineId;
  // Claims can name a trip by its first claim's ID. The new claim stays in that trip.
  const namesTrip = [
    ...state.claims.values().map(({ expense }) => expense),
    ...state.queue.values().map((c) => c.fields),
  ];
  const trip_id = fields.trip_id ?? (namesTrip.some((other) => other?.trip_id === offlineId) ? offlineId : null);
  state.claims.set(draftId, { ...state.claims.get(draftId), replaces: offlineId });
  queueEdit(state, { offlineId: draftId, action: "save", fields: { ...fields, trip_id } }, language);
  return draftId;
}

/**
 * Returns the claim's passengers, if the mentor has seen them. A submit names them to show that this library knows
 * the field. Otherwise the server would hold a claim whose passengers another device wrote.
 */
function passengersSeen(state: State, { offlineId, baseVersion }: QueuedChange): Fields {
  const expense = state.claims.get(offlineId)?.expense;
  const edited = state.queue.ofClaim(offlineId).some(({ fields }) => fields.passengers !== undefined);
  return expense?.passengers?.length && expense.version === baseVersion && !edited
    ? { passengers: expense.passengers }
    : {};
}

function newChange(state: State, offlineId: string, action: Action, baseVersion?: number): QueuedChange {
  const record = state.claims.get(offlineId) ?? {};
  const version = state.feed.recovering ? 0 : (record.expense?.version ?? record.removed?.version ?? 0);
  return {
    changeId: newUUID(),
    offlineId,
    baseVersion: Math.min(baseVersion ?? version, version),
    action,
    fields: {},
    replaces: record.replaces,
    position: state.queue.lastPosition + 1,
    sealed: false,
  };
}

/** A conflict stops a whole change, so an earlier save of other fields stays a change of its own. */
function canCombine(last: QueuedChange, next: QueuedChange): boolean {
  const isEdit = last.action === "save" || last.action === "submit";
  if (last.sealed || !isEdit || last.baseVersion !== next.baseVersion) return false;
  const nextNames = Object.keys(next.fields);
  const replaced = Object.keys(overlay(last.fields, next.fields)).length === nextNames.length;
  return replaced || nextNames.length === 0 || last.action === "submit";
}

/** Removes the claim's refused values from its record, and returns them so that the next change can carry them. */
function takeRefusedFields(state: State, offlineId: string): Fields {
  const { refusal, ...rest } = state.claims.get(offlineId) ?? {};
  if (refusal) state.claims.set(offlineId, rest);
  return refusal?.fields ?? {};
}

/** Turns the claim's submissions into saves, unless the server may already have them. */
function cancelUnsentSubmits(state: State, offlineId: string): void {
  for (const change of state.queue.ofClaim(offlineId)) {
    if (!change.sealed && change.action === "submit") state.queue.set(change.changeId, { ...change, action: "save" });
  }
}
