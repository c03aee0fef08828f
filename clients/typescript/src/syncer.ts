import { backoffMs, pause } from "./backoff.js";
import { asError, UtleggError, wasStopped } from "./errors.js";
import { pendingUploads } from "./receipts.js";
import type { Replica } from "./replica.js";
import { hasWork, type Session } from "./session.js";
import { TaskQueue } from "./task-queue.js";
import { UploadQueue } from "./upload-queue.js";

// Below the 30 seconds after which many proxies drop a silent request.
const waitSeconds = 25;
// Keeps the loop from spinning when the server answers at once, as one that is shutting down does.
const minPollMs = 1000;

/**
 * - `idle`: no sync has been tried yet, or the last one was stopped.
 * - `offline`: the server was not reached.
 * - `failing`: the server or the store reported an error, or a receipt could not be uploaded.
 */
export type Connection = "idle" | "syncing" | "synced" | "offline" | "failing" | "signed_out";

/** Decides when to sync: on request and in the live loop, one sync at a time, and never before `Retry-After`. */
export class Syncer {
  session: Session | null = null;
  readonly uploads: UploadQueue;
  private connection: Connection = "signed_out";
  private error: Error | null = null;
  private failures = 0;
  private busy: { error: UtleggError; untilMs: number } | null = null;
  private readonly syncs = new TaskQueue();
  private loop: Promise<void> | null = null;
  /** Aborted by `stop`, which ends everything that was started before it. */
  private running = new AbortController();
  /** Aborted by `wake`, which ends the live loop's wait. */
  private waiting = new AbortController();

  constructor(
    private readonly replica: Replica,
    private readonly onChange: () => void,
  ) {
    this.uploads = new UploadQueue(replica, onChange);
  }

  /** Returns the state of the claims' sync, or of the uploads when the claims have no problem. */
  status(): { connection: Connection; error: Error | null } {
    const { connection, error } = this;
    if (connection !== "synced" && connection !== "syncing") return { connection, error };
    const uploadError = this.uploads.statuses().find((upload) => upload.error)?.error;
    if (uploadError) return { connection: "failing", error: uploadError };
    return { connection: this.uploads.isActive() ? "syncing" : connection, error };
  }

  /** Replaces the session. Null signs out. */
  use(session: Session | null): void {
    this.session?.end();
    this.session = session;
    this.failures = 0;
    this.report(session ? "idle" : "signed_out", null);
    this.wake();
  }

  /** Syncs the claims, after any sync of claims that is under way. It does not wait for receipts. */
  syncClaims(signal: AbortSignal = this.running.signal): Promise<void> {
    return this.syncs.run(() =>
      this.attempt(async (session) => {
        // A retry stays "offline" until it succeeds, so that a screen reader is not told of every attempt.
        if (this.failures === 0) this.report("syncing", null);
        await session.syncClaims(signal);
        if (session !== this.session) return;
        this.failures = 0;
        this.uploads.forgetFinished();
        this.report("synced", null);
      }),
    );
  }

  /** Syncs the claims, and tries each receipt once. It throws the first failure, after the other files have been tried. */
  async sync(): Promise<void> {
    const { signal } = this.running;
    await this.syncClaims(signal);
    const tried = new Set<string>();
    const failures: unknown[] = [];
    for (;;) {
      const digests = pendingUploads(this.replica.state).filter((digest) => !tried.has(digest));
      if (digests.length === 0) break;
      const uploads = digests.map(async (digest) => {
        tried.add(digest);
        await this.upload(digest, signal);
        // The server may have submitted a claim that waited for this file.
        await this.syncClaims(signal);
      });
      await Promise.all(uploads.map((upload) => upload.catch((error: unknown) => failures.push(error))));
    }
    if (failures.length > 0) throw failures[0];
    if (pendingUploads(this.replica.state).length > 0) {
      throw new UtleggError("busy", "The server has not attached a receipt that was uploaded");
    }
  }

  start(): void {
    this.loop ??= this.runLoop(this.running.signal);
  }

  /** Ends the live loop, and cuts off every sync and upload. It resolves when they have ended. */
  async stop(): Promise<void> {
    const { loop } = this;
    this.loop = null;
    this.running.abort();
    this.running = new AbortController();
    this.wake();
    await Promise.all([loop, this.syncs.run(() => undefined), this.uploads.ended()]);
  }

  /** Makes the live loop sync now, instead of after its wait or its backoff. */
  wake(): void {
    this.waiting.abort();
    this.waiting = new AbortController();
  }

  private async runLoop(stopped: AbortSignal): Promise<void> {
    // The files that are being uploaded, or wait for their next attempt.
    const scheduled = new Set<string>();
    const unscheduled = (): string[] => pendingUploads(this.replica.state).filter((digest) => !scheduled.has(digest));
    while (!stopped.aborted) {
      const woken = this.waiting.signal;
      try {
        // A file whose upload ends during this sync may still be listed as pending after it.
        const scheduledBefore = new Set(scheduled);
        await this.syncClaims(stopped);
        for (const digest of unscheduled()) {
          if (!scheduledBefore.has(digest)) void this.uploadAndPause(digest, scheduled, stopped);
        }
        const isIdle = (): boolean => !hasWork(this.replica.state) && unscheduled().length === 0;
        await this.attempt((session) => this.pullWhile(isIdle, session, woken));
      } catch {
        // The failure is in the status, for the application to show.
        const delayMs = Math.max(backoffMs(this.failures), this.busyForMs());
        await pause(woken, this.session ? delayMs : undefined);
      }
    }
  }

  /** Tries a file once, and keeps it in `scheduled` until its backoff has passed. */
  private async uploadAndPause(digest: string, scheduled: Set<string>, stopped: AbortSignal): Promise<void> {
    scheduled.add(digest);
    try {
      await this.upload(digest, stopped);
      this.wake();
    } catch {
      // The failure is in the status, for the application to show.
    }
    await pause(stopped, this.uploads.retryDelayMs(digest));
    scheduled.delete(digest);
    if (pendingUploads(this.replica.state).includes(digest)) this.wake();
  }

  /** Uploads a file. Its failure says nothing about the claims' sync, unless the token was refused. */
  private async upload(digest: string, signal: AbortSignal): Promise<void> {
    const session = this.requireSession();
    try {
      await this.uploads.upload(digest, session, signal);
    } catch (error) {
      if (error instanceof UtleggError && error.kind === "signed_out" && session === this.session) this.fail(error);
      throw error;
    }
  }

  /** Fetches the server's changes as they happen. */
  private async pullWhile(isIdle: () => boolean, session: Session, woken: AbortSignal): Promise<void> {
    while (!woken.aborted && isIdle()) {
      const startMs = performance.now();
      const { cursor } = this.replica.state.feed;
      try {
        await session.pull(woken, waitSeconds);
      } catch (error) {
        if (!woken.aborted) throw error;
      }
      if (this.replica.state.feed.cursor === cursor) await pause(woken, minPollMs - (performance.now() - startMs));
    }
  }

  private async attempt(work: (session: Session) => Promise<void>): Promise<void> {
    const session = this.requireSession();
    if (this.busy && this.busyForMs() > 0) throw this.busy.error;
    try {
      await work(session);
    } catch (error) {
      if (session === this.session) this.fail(asError(error));
      throw error;
    }
  }

  /** Returns the session, or throws `signed_out`. */
  requireSession(): Session {
    if (!this.session) throw new UtleggError("signed_out", "Signed out: the queue is kept until a new token is set");
    return this.session;
  }

  private fail(error: Error): void {
    if (wasStopped(error)) return this.report(this.failures === 0 ? "idle" : this.connection, this.error);
    this.failures++;
    if (!(error instanceof UtleggError)) return this.report("failing", error);
    if (error.retryAfterMs) this.busy = { error, untilMs: performance.now() + error.retryAfterMs };
    if (error.kind !== "signed_out") return this.report(error.kind === "unreachable" ? "offline" : "failing", error);
    this.session = null;
    this.report("signed_out", error);
  }

  private busyForMs(): number {
    return this.busy ? Math.ceil(this.busy.untilMs - performance.now()) : 0;
  }

  private report(connection: Connection, error: Error | null): void {
    if (connection === this.connection && error === this.error) return;
    this.connection = connection;
    this.error = error;
    this.onChange();
  }
}
