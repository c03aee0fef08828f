import { backoffMs } from "./backoff.js";
import { asError, UtleggError, wasStopped } from "./errors.js";
import { pendingUploads } from "./receipts.js";
import type { Replica } from "./replica.js";
import type { Session } from "./session.js";
import { TaskQueue } from "./task-queue.js";
import { Upload } from "./upload.js";

// With two at a time, one stalled file does not stop the others, and claims still get a share of a slow link.
const maxParallelUploads = 2;

/** A receipt that the server has asked for and does not have yet. */
export interface UploadStatus {
  digest: string;
  sentBytes: number;
  /** Null for a file that version 0.1 stored. */
  totalBytes: number | null;
  /** Why the last attempt failed. */
  error: Error | null;
}

interface Progress {
  attempts: number;
  sentBytes: number;
  error: Error | null;
  /** The end of the server's `Retry-After` for this file, by `performance.now`. */
  notBeforeMs: number;
}

/** Uploads receipts apart from claims. Each file has its own failures and its own backoff. */
export class UploadQueue {
  private readonly tasks = new TaskQueue(maxParallelUploads);
  private readonly active = new Map<string, Promise<void>>();
  private readonly progress = new Map<string, Progress>();

  constructor(
    private readonly replica: Replica,
    private readonly onChange: () => void,
  ) {}

  /** Makes one attempt to upload a file, or joins the attempt that is under way. It throws if that fails. */
  upload(digest: string, session: Session, signal: AbortSignal): Promise<void> {
    const attempt =
      this.active.get(digest) ??
      this.tasks
        .run(() => this.attempt(digest, session, signal))
        .finally(() => {
          this.active.delete(digest);
          this.onChange();
        });
    this.active.set(digest, attempt);
    this.onChange();
    return attempt;
  }

  /** Returns how long to wait before the file is tried again. */
  retryDelayMs(digest: string): number {
    const { attempts = 1, notBeforeMs = 0 } = this.progress.get(digest) ?? {};
    return Math.max(backoffMs(attempts), Math.ceil(notBeforeMs - performance.now()));
  }

  isActive(): boolean {
    return this.active.size > 0;
  }

  /** Resolves when the attempts that are under way have ended. */
  async ended(): Promise<void> {
    await Promise.allSettled([...this.active.values()]);
  }

  statuses(): UploadStatus[] {
    const { state } = this.replica;
    return pendingUploads(state).map((digest) => {
      const { sentBytes = 0, error = null } = this.progress.get(digest) ?? {};
      return { digest, sentBytes, totalBytes: state.files.get(digest)?.size ?? null, error };
    });
  }

  /** Forgets the attempts at files that the server no longer asks for. */
  forgetFinished(): void {
    const pending = new Set(pendingUploads(this.replica.state));
    for (const digest of this.progress.keys()) if (!pending.has(digest)) this.progress.delete(digest);
  }

  private async attempt(digest: string, session: Session, signal: AbortSignal): Promise<void> {
    const progress = this.progress.get(digest) ?? { attempts: 0, sentBytes: 0, error: null, notBeforeMs: 0 };
    this.progress.set(digest, progress);
    if (progress.error && performance.now() < progress.notBeforeMs) throw progress.error;
    progress.attempts++;
    const onProgress = (sentBytes: number): void => {
      // On a link that fails often, a file that makes progress should not wait longer and longer.
      if (sentBytes > progress.sentBytes) Object.assign(progress, { attempts: 1, error: null });
      progress.sentBytes = sentBytes;
      this.onChange();
    };
    try {
      await new Upload(this.replica, session, digest, signal, onProgress).run();
      progress.sentBytes = this.replica.state.files.get(digest)?.size ?? 0;
      progress.error = null;
    } catch (error) {
      if (!wasStopped(error)) progress.error = asError(error);
      if (error instanceof UtleggError) progress.notBeforeMs = performance.now() + (error.retryAfterMs ?? 0);
      throw error;
    }
  }
}
