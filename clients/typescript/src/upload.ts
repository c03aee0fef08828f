// Sends one receipt: a small one in one request, and a large one in parts with the tus protocol.
import { isPermanent, issueOf, UtleggError } from "./errors.js";
import type { Request } from "./http.js";
import type { Replica } from "./replica.js";
import type { Session } from "./session.js";
import type { FileRecord } from "./state.js";

// Below this, sending the file again costs less than the extra requests of a resumable upload.
const maxSingleRequestBytes = 128 << 10;
// A part's size sets its timeout, and how much of the file is in memory.
const partBytes = 256 << 10;
// Another client of the same store may be sending the same file.
const maxOffsetMismatches = 3;

/** One attempt to upload one file. */
export class Upload {
  /** How many bytes the server has. */
  private offset = 0;

  constructor(
    private readonly replica: Replica,
    private readonly session: Session,
    private readonly digest: string,
    private readonly signal: AbortSignal,
    private readonly onProgress: (sentBytes: number) => void,
  ) {}

  /**
   * Sends what the server lacks of the file. It throws if a later attempt may succeed.
   * If the server will never take the file, it stores the reason with the file instead.
   */
  async run(): Promise<void> {
    const record = this.replica.state.files.get(this.digest);
    if (!record) return;
    try {
      const size = record.size ?? (await this.replica.readFile(this.digest))?.length ?? 0;
      const uploadId = size > maxSingleRequestBytes ? await this.resumeOrCreate(record, size) : null;
      if (uploadId) await this.sendParts(uploadId, size);
      else await this.sendWhole(record.contentType);
      if (uploadId) await this.updateRecord({ uploadId: undefined });
    } catch (error) {
      if (!isPermanent(error) || mayPassLater(error)) throw error;
      await this.updateRecord({ uploadId: undefined, error: issueOf(error, "receipts") });
    }
  }

  private async sendWhole(contentType: string): Promise<void> {
    const bytes = await this.replica.readFile(this.digest);
    if (!bytes) return this.forgetFile();
    const request = { method: "PUT", path: `/receipts/${this.digest}`, file: { bytes, contentType } };
    const stored = await this.session.call<{ unreadable?: string | null }>({ ...request, signals: [this.signal] });
    if (stored.unreadable) await this.updateRecord({ unreadable: true });
  }

  /** Returns the ID of an upload that has `offset` bytes, or null if the server has no resumable uploads. */
  private async resumeOrCreate({ uploadId: earlier }: FileRecord, size: number): Promise<string | null> {
    if (earlier) {
      const offset = await this.askOffset(earlier).catch(nullIfNotFound);
      if (offset !== null) {
        this.offset = offset;
        return earlier;
      }
    }
    const headers = { "Upload-Length": `${size}`, "Upload-Metadata": `sha256 ${btoa(this.digest)}` };
    const location = await this.tus({ method: "POST", path: "/uploads", headers }, "Location").catch(nullIfNotFound);
    // Only the ID is used, so that the token is never sent to an address from a reply.
    const uploadId = location?.split("/").at(-1) ?? null;
    if (uploadId) await this.updateRecord({ uploadId });
    return uploadId;
  }

  private async sendParts(uploadId: string, size: number): Promise<void> {
    for (let mismatches = 0; this.offset < size;) {
      this.onProgress(this.offset);
      const bytes = await this.replica.readFilePart(this.digest, this.offset, Math.min(this.offset + partBytes, size));
      if (!bytes?.length) return this.forgetFile();
      try {
        await this.sendPart(uploadId, bytes);
      } catch (error) {
        mismatches++;
        if (!(error instanceof UtleggError) || error.status !== 409 || mismatches > maxOffsetMismatches) throw error;
        this.offset = await this.askOffset(uploadId);
      }
    }
  }

  private async sendPart(uploadId: string, bytes: Uint8Array): Promise<void> {
    const request = {
      method: "PATCH",
      path: `/uploads/${uploadId}`,
      headers: { "Upload-Offset": `${this.offset}` },
      file: { bytes, contentType: "application/offset+octet-stream" },
    };
    const offset = Number(await this.tus(request, "Upload-Offset"));
    if (!(offset > this.offset)) throw new UtleggError("busy", "The server kept nothing of a part of the receipt");
    this.offset = offset;
  }

  private async askOffset(uploadId: string): Promise<number> {
    return Number(await this.tus({ method: "HEAD", path: `/uploads/${uploadId}` }, "Upload-Offset"));
  }

  /** Sends a tus request, and returns one header of the reply. */
  private tus(request: Request, replyHeader: string): Promise<string> {
    const headers = { "Tus-Resumable": "1.0.0", ...request.headers };
    return this.session.send({ ...request, headers, signals: [this.signal] }, (response) => {
      const value = response.headers.get(replyHeader);
      if (!value) throw new UtleggError("unreachable", `The reply to an upload has no ${replyHeader}`);
      return value;
    });
  }

  /** The store has lost the bytes. Without the record, the claim lists the receipt as missing. */
  private forgetFile(): Promise<void> {
    return this.replica.update((state) => state.files.delete(this.digest));
  }

  private updateRecord(changes: Partial<FileRecord>): Promise<void> {
    return this.replica.update(({ files }) => {
      const record = files.get(this.digest);
      if (record) files.set(this.digest, { ...record, ...changes });
    });
  }
}

/** A digest mismatch means that the bytes were damaged on the way, and the quota is freed as other uploads end. */
function mayPassLater({ status, code }: UtleggError): boolean {
  return status === 409 || code === "receipt_digest_mismatch" || code === "receipt_quota_exceeded";
}

function nullIfNotFound(error: unknown): null {
  if (error instanceof UtleggError && error.status === 404) return null;
  throw error;
}
