import type { Account } from "./account.js";
import { maxBatchChanges, toWireChange, sealBatch } from "./batch.js";
import { pendingDeclaration } from "./declarations.js";
import { isPermanent, issueOf, UtleggError, wasStopped } from "./errors.js";
import { type Endpoint, defaultClientName, readJSON, type Request, send } from "./http.js";
import { completeOldCopies } from "./old-copies.js";
import { releaseFiles } from "./receipts.js";
import type { Replica } from "./replica.js";
import { applyReply, refuse, requireReplyTo } from "./reply.js";
import type { Feed, QueuedDeclaration, State } from "./state.js";
import type { Declaration, SyncReply, SyncRequest } from "./wire.js";

// Small enough for a page to arrive over a poor link within `pageMs`.
const pageExpenses = 200;
const pageMs = 20_000;
const contactLastsMs = 60_000;
const maxRequestsInSync = 100_000;

/** Reports whether the device has a change or a declaration to send, or a recovery to finish. */
export function hasWork(state: State): boolean {
  return state.feed.recovering || state.queue.size > 0 || !!pendingDeclaration(state);
}

/** Syncs claims and makes other requests, with one token. */
export class Session {
  /** The server's clock minus the device's, once the server has answered. */
  clockErrorMs = 0;
  private lastContactMs = -Infinity;
  private oldCopiesChecked = false;
  private readonly ended = new AbortController();

  constructor(
    private readonly replica: Replica,
    private readonly account: Account,
    private readonly endpoint: Endpoint,
    private readonly nowMs: () => number,
  ) {}

  /** Cuts off the requests under way. */
  end(): void {
    this.ended.abort();
  }

  /** Sends the declarations and the changes, and fetches everything new. It does not upload receipts. */
  async syncClaims(signal: AbortSignal): Promise<void> {
    await this.replica.refresh();
    const { state } = this.replica;
    // A pull goes first unless the server has just answered. It proves that the token is this account's, finds a
    // restore before edits are applied to it, and lets edits be combined for as long as there is no network.
    const inContact = Math.abs(this.nowMs() - this.lastContactMs) <= contactLastsMs;
    // A withdrawal that reached a restored server before its claim did would delete the claim.
    const withdrawing = state.queue.values().some(({ action }) => action === "withdraw");
    let upToDate = (!inContact || withdrawing) && (await this.pull(signal));
    let maxChanges = maxBatchChanges;
    for (let requests = 0; requests < maxRequestsInSync; requests++) {
      const declaration = pendingDeclaration(state);
      if (state.feed.recovering) {
        upToDate = await this.pull(signal);
      } else if (declaration) {
        await this.sign(...declaration, signal);
        upToDate = false;
      } else if (state.queue.size > 0) {
        ({ upToDate, maxChanges } = await this.push(maxChanges, signal));
      } else if (!upToDate) {
        upToDate = await this.pull(signal);
      } else {
        return this.finishSync(signal);
      }
    }
    throw new UtleggError("busy", `The sync did not end within ${maxRequestsInSync} requests`);
  }

  /** Fetches one page, and waits for it if asked to. Returns whether the device is now up to date. */
  pull(signal: AbortSignal, waitSeconds = 0): Promise<boolean> {
    return this.exchange(this.replica.state.feed, { wait: waitSeconds }, signal);
  }

  /** Sends a request, and returns what `read` makes of a successful reply. */
  async send<Body>(request: Request, read: (response: Response) => Body | Promise<Body>): Promise<Body> {
    try {
      return await send(this.endpoint, { ...request, signals: [...(request.signals ?? []), this.ended.signal] }, read);
    } catch (error) {
      if (!isPermanent(error) && !wasStopped(error)) this.lastContactMs = -Infinity;
      throw error;
    }
  }

  call<Reply>(request: Request): Promise<Reply> {
    return this.send(request, readJSON<Reply>);
  }

  download(path: string, extraMs = 10 * pageMs): Promise<Uint8Array> {
    const request = { method: "GET", path, extraMs };
    return this.send(request, async (response) => new Uint8Array(await response.arrayBuffer()));
  }

  personalData(): Promise<Uint8Array> {
    return this.download(`/users/${this.account.userId}/data`, 90 * pageMs);
  }

  private async finishSync(signal: AbortSignal): Promise<void> {
    await this.replica.update((state) => releaseFiles(state, this.nowMs() + this.clockErrorMs));
    if (this.oldCopiesChecked) return;
    await completeOldCopies(this.replica, this.account.userId, (path) =>
      this.call({ method: "GET", path, extraMs: pageMs, signals: [signal] }),
    );
    this.oldCopiesChecked = true;
  }

  private async push(maxChanges: number, signal: AbortSignal): Promise<{ upToDate: boolean; maxChanges: number }> {
    // The batch and the last answered change must be read at the same revision.
    const { batch, feed, queued } = await this.replica.update((state) => ({
      batch: state.feed.recovering ? [] : sealBatch(state, maxChanges),
      feed: state.feed,
      queued: state.queue.size,
    }));
    const push = {
      changes: batch.map(toWireChange),
      last_answered_change_id: feed.lastAnsweredChangeId,
      more_changes: queued > batch.length,
    };
    try {
      return { upToDate: await this.exchange(feed, push, signal), maxChanges };
    } catch (error) {
      const [first] = batch;
      if (!(error instanceof UtleggError) || error.status !== 413 || !first) throw error;
      if (batch.length > 1) return { upToDate: false, maxChanges: Math.ceil(batch.length / 2) };
      await this.replica.update((state) => refuse(state, first.changeId, [issueOf(error, "")], null));
      return { upToDate: false, maxChanges: maxBatchChanges };
    }
  }

  private async exchange(feed: Feed, content: Partial<SyncRequest>, signal: AbortSignal): Promise<boolean> {
    const { wait = 0, changes = [] } = content;
    const json: SyncRequest = {
      device_id: feed.deviceId,
      user_id: this.account.userId,
      organization_id: this.account.organizationId,
      cursor: feed.cursor ?? undefined,
      limit: pageExpenses,
      wait,
      changes,
      ...content,
    };
    const reply = await this.call<SyncReply>({
      method: "POST",
      path: "/sync",
      json,
      extraMs: pageMs + wait * 1000,
      signals: [signal],
    });
    requireReplyTo(reply, changes);
    this.lastContactMs = this.nowMs();
    // A reply that was delayed on purpose may have the time of its start.
    if (wait === 0) this.clockErrorMs = Date.parse(reply.server_time) - this.nowMs() || 0;
    const current = await this.replica.update((state) => {
      const tooOld = reply.upgrade_required ? (this.endpoint.clientName ?? defaultClientName) : undefined;
      state.feed = { ...state.feed, upgradeRequiredFor: tooOld };
      return applyReply(state, feed, reply, this.account.userId);
    });
    return current && !reply.has_more;
  }

  private async sign(id: string, queued: QueuedDeclaration, signal: AbortSignal): Promise<void> {
    try {
      const signed = await this.call<Declaration>({
        method: "PUT",
        path: `/declarations/${id}`,
        json: queued,
        signals: [signal],
      });
      if (signed?.id !== id) throw new UtleggError("unreachable", "The reply is not the declaration");
      await this.replica.update((state) => {
        const { catalog } = state.feed;
        state.declarations.delete(id);
        if (!catalog || catalog.declarations.some((known) => known.id === id)) return;
        state.feed = { ...state.feed, catalog: { ...catalog, declarations: [...catalog.declarations, signed] } };
      });
    } catch (error) {
      if (!isPermanent(error)) throw error;
      await this.replica.update((state) =>
        state.declarations.set(id, { ...queued, error: issueOf(error, "signed_name") }),
      );
    }
  }
}
