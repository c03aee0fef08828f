import type { State } from "./state.js";
import type { ConflictResolution, SyncReply } from "./wire.js";

// A new phone downloads every resolution there has been. Old ones from other phones are no longer news.
const newsLastsMs = 90 * 24 * 3_600_000;

/** Stores the resolutions in a reply that the mentor should be told about: those that someone else made. */
export function storeResolutions(state: State, reply: SyncReply, userId: string): void {
  for (const resolution of reply.resolutions ?? []) {
    const ageMs = Date.parse(reply.server_time) - Date.parse(resolution.resolved_at);
    const isNews = resolution.device_id === state.feed.deviceId || ageMs < newsLastsMs;
    const isOwn = resolution.resolved_by_user_id === userId.toLowerCase();
    if (isNews && !isOwn && !state.resolutions.has(resolution.conflict_id)) {
      state.resolutions.set(resolution.conflict_id, { resolution });
    }
  }
}

/** Returns the resolutions that the mentor has not dismissed, the oldest first. */
export function unreadResolutions(state: State): ConflictResolution[] {
  return state.resolutions
    .values()
    .flatMap(({ resolution }) => resolution ?? [])
    .sort((a, b) => Date.parse(a.resolved_at) - Date.parse(b.resolved_at));
}

export function dismissResolution(state: State, conflictId: string): void {
  if (state.resolutions.get(conflictId)?.resolution) state.resolutions.set(conflictId, { resolution: null });
}

export function dismissResolutionsOf(state: State, offlineId: string): void {
  for (const [conflictId] of state.resolutions.group(offlineId)) dismissResolution(state, conflictId);
}

/**
 * Drops refused values once their conflict is resolved. If someone else chose not to use them, they stay on the
 * device, so that the mentor can correct the claim and send it again.
 */
export function dropResolvedRefusals(state: State): void {
  const open = new Set(state.feed.unattachedConflicts.map((conflict) => conflict.id));
  for (const [offlineId, { refusal, ...rest }] of state.unfinishedClaims()) {
    if (!refusal?.conflictId || open.has(refusal.conflictId)) continue;
    const unused = state.resolutions.get(refusal.conflictId)?.resolution?.choice === "keep_server";
    state.claims.set(offlineId, unused ? { ...rest, refusal: { ...refusal, conflictId: null } } : rest);
  }
}
