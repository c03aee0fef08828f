import type { QueuedChange, State } from "./state.js";
import type { Change } from "./wire.js";

export const maxBatchChanges = 500;
// Far below the server's 4 MiB, also at three bytes a character, so that a poor link makes progress.
const maxBatchCharacters = 512 * 1024;

/** Returns the oldest changes, and marks them as sealed so that no later edit alters them. */
export function sealBatch(state: State, maxChanges: number): QueuedChange[] {
  const batch: QueuedChange[] = [];
  let characters = 0;
  for (const change of state.queue.inOrder().slice(0, maxChanges)) {
    characters += JSON.stringify(toWireChange(change)).length;
    if (batch.length > 0 && characters > maxBatchCharacters) break;
    if (!change.sealed) state.queue.set(change.changeId, { ...change, sealed: true });
    batch.push(change);
  }
  return batch;
}

export function toWireChange(change: QueuedChange): Change {
  return {
    change_id: change.changeId,
    offline_id: change.offlineId,
    base_version: change.baseVersion,
    action: change.action,
    fields: change.fields,
    resent: change.resent,
    replaces: change.replaces,
  };
}
