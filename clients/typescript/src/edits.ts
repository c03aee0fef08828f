import { invalid } from "./errors.js";
import { type Fields, overlay, touchesMoney } from "./fields.js";
import { issue, type Language } from "./messages.js";
import { type Action, type QueuedChange, queueInOrder, type State } from "./state.js";
import { newUUID } from "./uuid.js";

export interface Edit {
  offlineId: string;
  action: Action;
  fields: Fields;
  /** The version that the mentor was looking at, if that may not be the newest on the device. */
  baseVersion?: number | undefined;
}

/** Queues an edit, folded into the claim's last change if that has never left the device. */
export function enqueue(state: State, edit: Edit, language: Language): void {
  const { offlineId } = edit;
  const queue = queueInOrder(state);
  const own = queue.filter((change) => change.offlineId === offlineId);
  const record = state.claims.get(offlineId) ?? {};
  const version = state.feed.recovering ? 0 : (record.expense?.version ?? record.removed?.version ?? 0);
  const change: QueuedChange = {
    changeId: newUUID(),
    offlineId,
    baseVersion: Math.min(edit.baseVersion ?? version, version),
    action: edit.action,
    fields: {},
    position: (queue.at(-1)?.position ?? 0) + 1,
    sealed: false,
  };
  if (edit.action === "delete") return enqueueDelete(state, change, own);

  // Until the server has the claim, any one change may be the one that creates it.
  const earlier = record.expense ? [] : own.map((queued) => queued.fields);
  const fields = overlay(takeRefusedFields(state, offlineId), ...earlier, edit.fields);
  const known = record.expense ?? record.removed ?? state.remembered.get(offlineId);
  if (!known && !fields.expense_type_id && !fields.expense_type_code) {
    throw invalid(issue("expense_type_required", "expense_type_id", language));
  }
  if (edit.action === "save" && touchesMoney(edit.fields)) cancelQueuedSubmits(state, own);

  const last = state.queue.get(own.at(-1)?.changeId ?? "");
  if (last && canCombine(last, { ...change, fields })) {
    state.queue.delete(last.changeId);
    const action = last.action === "submit" ? "submit" : edit.action;
    state.queue.set(change.changeId, { ...change, action, fields: overlay(last.fields, fields) });
  } else {
    state.queue.set(change.changeId, { ...change, fields });
  }
}

/** A conflict sets a whole change aside, so an earlier save of other fields stays a change of its own. */
function canCombine(last: QueuedChange, next: QueuedChange): boolean {
  if (last.sealed || last.action === "delete" || last.baseVersion !== next.baseVersion) return false;
  const nextNames = Object.keys(next.fields);
  const replaced = Object.keys(overlay(last.fields, next.fields)).length === nextNames.length;
  return replaced || nextNames.length === 0 || last.action === "submit";
}

/** Takes the refused values that only this device holds, or that belong to a claim which the server lacks. */
function takeRefusedFields(state: State, offlineId: string): Fields {
  const { refusal, ...rest } = state.claims.get(offlineId) ?? {};
  if (refusal) state.claims.set(offlineId, rest);
  return refusal?.fields ?? {};
}

/** Saving a new figure ends a submission that has not happened yet, here as on the server. */
function cancelQueuedSubmits(state: State, own: QueuedChange[]): void {
  for (const change of own) {
    if (!change.sealed && change.action === "submit") state.queue.set(change.changeId, { ...change, action: "save" });
  }
}

function enqueueDelete(state: State, change: QueuedChange, own: QueuedChange[]): void {
  const { offlineId } = change;
  for (const queued of own) if (!queued.sealed) state.queue.delete(queued.changeId);
  const serverMayKnow = state.claims.has(offlineId) || state.remembered.has(offlineId) || own.some((c) => c.sealed);
  if (!serverMayKnow) return;
  takeRefusedFields(state, offlineId);
  state.queue.set(change.changeId, change);
}
