import type { Account } from "./account.js";
import { maxBatchChanges, toWireChange, sealBatch } from "./batch.js";
import { isPermanent, issueOf, UtleggError } from "./errors.js";
import { type Endpoint, type Request, send, sendJSON } from "./http.js";
import { pendingUploads, releaseFiles } from "./receipts.js";
import type { Replica } from "./replica.js";
import { applyReply, refuse, requireReplyTo } from "./reply.js";
import type { QueuedChange, QueuedDeclaration, State } from "./state.js";
import type { Declaration, SyncReply, SyncRequest } from "./wire.js";

// Small enough for a page to arrive over a poor link within `pageMs`.
const pageExpenses = 200;
const pageMs = 20_000;
const contactLastsMs = 60_000;
const maxRoundRequests = 100_000;

/** Whether anything on the device is ready to be sent. */
export function hasWork(state: State): boolean {
  return (
    state.feed.recovering || state.queue.size > 0 || pendingUploads(state).length > 0 || !!pendingDeclaration(state)
  );
}

export function pendingDeclaration(state: State): [string, QueuedDeclaration] | undefined {
  return [...state.declarations].find(([, declaration]) => !declaration.error);
}

/** The talk with the server under one token. */
export class Session {
  /** The server's clock less the device's, once the server has answered. */
  clockErrorMs = 0;
  private lastContactMs = -Infinity;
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

  /** Sends everything and fetches everything. */
  async round(): Promise<void> {
    await this.replica.refresh();
    // A pull goes first unless the server has just answered. It proves that the token is this account's, finds a
    // restore before edits are applied to it, and leaves changes open to folding for as long as there is no network.
    let upToDate = await this.confirmContact();
    const uploaded = new Set<string>();
    let maxChanges = maxBatchChanges;
    for (let requests = 0; requests < maxRoundRequests; requests++) {
      const { state } = this.replica;
      const declaration = pendingDeclaration(state);
      const upload = pendingUploads(state).find((digest) => !uploaded.has(digest));
      if (state.feed.recovering) {
        upToDate = await this.pull();
      } else if (declaration) {
        await this.sign(...declaration);
        upToDate = false;
      } else if (state.queue.size > 0) {
        ({ upToDate, maxChanges } = await this.push(maxChanges));
      } else if (upload) {
        // Files follow their claims: what was typed is safe first, and the server names the files that it lacks.
        await this.upload(upload);
        uploaded.add(upload);
        upToDate = false;
      } else if (!upToDate) {
        upToDate = await this.pull();
      } else {
        return this.finishRound();
      }
    }
    throw new UtleggError("busy", `The sync did not end within ${maxRoundRequests} requests`);
  }

  /** Fetches one page, waiting for it if asked to. Returns whether the device is now up to date. */
  pull(waitSeconds = 0, signal?: AbortSignal): Promise<boolean> {
    return this.exchange(this.replica.state, [], waitSeconds, signal);
  }

  /** Proves that the token is this account's, unless the server has just done so. */
  private async confirmContact(): Promise<boolean> {
    return Math.abs(this.nowMs() - this.lastContactMs) > contactLastsMs && this.pull();
  }

  async call<Reply>(request: Request): Promise<Reply> {
    try {
      return await sendJSON<Reply>(this.endpoint, { ...request, signal: request.signal ?? this.ended.signal });
    } catch (error) {
      if (!isPermanent(error) && !request.signal?.aborted) this.lastContactMs = -Infinity;
      throw error;
    }
  }

  download(digest: string): Promise<Uint8Array> {
    const request = { method: "GET", path: `/receipts/${digest}`, extraMs: 10 * pageMs, signal: this.ended.signal };
    return send(this.endpoint, request, async (response) => new Uint8Array(await response.arrayBuffer()));
  }

  private async push(maxChanges: number): Promise<{ upToDate: boolean; maxChanges: number }> {
    const { batch, state } = await this.replica.update((state) => ({
      batch: state.feed.recovering ? [] : sealBatch(state, maxChanges),
      state,
    }));
    try {
      return { upToDate: await this.exchange(state, batch), maxChanges };
    } catch (error) {
      const [first] = batch;
      if (!(error instanceof UtleggError) || error.status !== 413 || !first) throw error;
      if (batch.length > 1) return { upToDate: false, maxChanges: Math.ceil(batch.length / 2) };
      await this.replica.update((state) => refuse(state, first.changeId, [issueOf(error, "")], null));
      return { upToDate: false, maxChanges: maxBatchChanges };
    }
  }

  private async exchange({ feed }: State, batch: QueuedChange[], wait = 0, signal?: AbortSignal): Promise<boolean> {
    const json: SyncRequest = {
      device_id: feed.deviceId,
      user_id: this.account.userId,
      organization_id: this.account.organizationId,
      cursor: feed.cursor ?? undefined,
      limit: pageExpenses,
      wait,
      changes: batch.map(toWireChange),
    };
    const reply = await this.call<SyncReply>({
      method: "POST",
      path: "/sync",
      json,
      extraMs: pageMs + wait * 1000,
      signal,
    });
    requireReplyTo(reply, batch);
    this.lastContactMs = this.nowMs();
    // The time of a held reply may be that of its start.
    if (wait === 0) this.clockErrorMs = Date.parse(reply.server_time) - this.nowMs() || 0;
    const current = await this.replica.update((state) => applyReply(state, feed, reply));
    return current && !reply.has_more;
  }

  private async sign(id: string, queued: QueuedDeclaration): Promise<void> {
    try {
      const signed = await this.call<Declaration>({ method: "PUT", path: `/declarations/${id}`, json: queued });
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

  private async upload(digest: string): Promise<void> {
    const record = this.replica.state.files.get(digest);
    const bytes = await this.replica.readFile(digest);
    if (!record || !bytes) return void (await this.replica.update((state) => state.files.delete(digest)));
    try {
      await this.call({ method: "PUT", path: `/receipts/${digest}`, file: { bytes, contentType: record.contentType } });
    } catch (error) {
      // The digest was taken from these bytes, so a mismatch means that they were damaged on the way.
      if (!isPermanent(error) || error.code === "receipt_digest_mismatch") throw error;
      await this.replica.update((state) => state.files.set(digest, { ...record, error: issueOf(error, "receipts") }));
    }
  }

  private async finishRound(): Promise<void> {
    if (pendingUploads(this.replica.state).length > 0) {
      throw new UtleggError("busy", "The server has not attached a receipt that was uploaded");
    }
    await this.replica.update((state) => releaseFiles(state, this.nowMs() + this.clockErrorMs));
  }
}
