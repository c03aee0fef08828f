import type { Account } from "./account.js";
import { type Check, checkSubmission } from "./checks.js";
import { type Claim, claimsOf, isClaimed } from "./claims.js";
import { wallTime } from "./date.js";
import { enqueue } from "./edits.js";
import { invalid, UtleggError } from "./errors.js";
import { differences, type Fields, overlay } from "./fields.js";
import { issue, type Language } from "./messages.js";
import { contentTypeOf, pendingUploads, maxReceiptMiB } from "./receipts.js";
import { Replica } from "./replica.js";
import { pendingDeclaration, Session } from "./session.js";
import type { Action, State } from "./state.js";
import type { Storage } from "./store.js";
import { type Connection, Syncer } from "./syncer.js";
import { hex, newUUID } from "./uuid.js";
import { timeZoneOf } from "./values.js";
import type { Catalog, Choice, Conflict, ConflictDetail, Decision, ResolutionRequest } from "./wire.js";

const maxNameCharacters = 200;
const maxDecisions = 100;

export interface ClientOptions {
  account: Account;
  storage: Storage;
  /** The language of messages. English by default. */
  language?: Language;
  /** Replaces the global `fetch`. */
  fetch?: typeof fetch;
  /** Replaces `crypto.subtle`, which React Native lacks. */
  sha256?: (bytes: Uint8Array) => Promise<ArrayBuffer | Uint8Array>;
  /** Replaces `Date.now`. */
  nowMs?: () => number;
}

export interface EditOptions {
  /** The claim to edit. Without it, a new claim is made. */
  offlineId?: string;
  /** The `expense.version` that a form was filled from. With it, a change pulled meanwhile is not overwritten unseen. */
  baseVersion?: number;
}

export interface Status {
  connection: Connection;
  /** How many claims have an edit, a receipt or a declaration that has not reached the server. */
  unsent: number;
  /** Why the last attempt failed. */
  error: Error | null;
}

export type Resolution =
  | { choice: "keep_server" | "take_device" | "new_draft"; note?: string }
  | { choice: "merge"; fields: Fields; note?: string };

/** One mentor's claims on one device. Reads and edits need no network; `sync` or `start` carries them. */
export class Client {
  private readonly syncer: Syncer;
  private readonly language: Language;
  private readonly listeners = new Set<() => void>();
  private view: { state: State; claims: Claim[] } | undefined;

  private constructor(
    private readonly replica: Replica,
    private readonly options: ClientOptions,
  ) {
    this.language = options.language ?? "en";
    // An exception in a listener must not pass for a failed write.
    replica.onChange = () => this.listeners.forEach((listener) => queueMicrotask(listener));
    this.syncer = new Syncer(replica, replica.onChange);
    this.setToken(options.account.token);
  }

  /** Opens the account's own store. It makes no request. */
  static async open(options: ClientOptions): Promise<Client> {
    const { organizationId, userId } = options.account;
    const store = await options.storage(`utlegg-${organizationId}-${userId}`.toLowerCase());
    try {
      return new Client(await Replica.open(store), options);
    } catch (error) {
      store.close();
      throw error;
    }
  }

  /** All claims, the latest day first. The same array is returned until something changes. */
  claims(): Claim[] {
    const { state } = this.replica;
    if (this.view?.state !== state) this.view = { state, claims: claimsOf(state, this.language) };
    return this.view.claims;
  }

  claim(offlineId: string): Claim | undefined {
    return this.claims().find((claim) => claim.offlineId === offlineId.toLowerCase());
  }

  /** Open conflicts that no claim shows, such as an edit to a claim that was deleted elsewhere. */
  unattachedConflicts(): Conflict[] {
    return this.replica.state.feed.unattachedConflicts.filter((conflict) => !this.claim(conflict.offline_id ?? ""));
  }

  /** The cached settings, types, rules and declarations. Null before the first sync. */
  catalog(): Catalog | null {
    return this.replica.state.feed.catalog;
  }

  /** Today in the organization's time zone, by the server's clock once that has been seen. */
  today(): string {
    return wallTime(this.nowMs(), timeZoneOf(this.catalog())).day;
  }

  status(): Status {
    const { state } = this.replica;
    const uploads = new Set(pendingUploads(state));
    const signing = pendingDeclaration(state) !== undefined;
    const waiting = this.claims().filter(
      ({ expense, standing }) =>
        // Until a recovery's download is whole, any claim may be one that the server has lost.
        state.feed.recovering ||
        expense?.pending_receipts.some((d) => uploads.has(d)) ||
        (signing && standing === "waiting"),
    );
    const claims = new Set([...state.queue.values(), ...waiting].map(({ offlineId }) => offlineId));
    return { connection: this.syncer.connection, unsent: claims.size, error: this.syncer.error };
  }

  /** Calls the listener after any change to claims, catalogue or status. Returns a function that ends this. */
  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** What the server would say if these fields were submitted. Null before the first sync. */
  check(fields: Fields, offlineId = ""): Check | null {
    const catalog = this.catalog();
    if (!catalog) return null;
    const claim = this.claim(offlineId);
    const otherClaims = this.claims().filter((other) => other !== claim && isClaimed(other));
    return checkSubmission(overlay(claim?.fields ?? {}, fields), {
      catalog,
      otherClaims,
      expense: claim?.expense ?? null,
      hasDeclaration: this.hasDeclaration(),
      nowMs: this.nowMs(),
      language: this.language,
    });
  }

  /** Stores a draft or an edit, and returns the claim's `offlineId` once that is durable. */
  save(fields: Fields, options: EditOptions = {}): Promise<string> {
    return this.edit("save", fields, options);
  }

  /** As `save`, and asks for the claim to be paid. */
  submit(fields: Fields, options: EditOptions = {}): Promise<string> {
    return this.edit("submit", fields, options);
  }

  async delete(offlineId: string): Promise<void> {
    await this.edit("delete", {}, { offlineId });
  }

  /** Those of `fields` that mean something else than in `before`, however they are spelled: what a form should send. */
  changed(fields: Fields, before: Fields): Fields {
    return differences(fields, before, this.catalog());
  }

  /** Stores a file, and returns the digest to put in a claim's `receipts`. */
  async addReceipt(file: Uint8Array): Promise<string> {
    const maxBytes = maxReceiptMiB << 20;
    if (file.length > maxBytes) {
      throw invalid(issue("receipt_too_large", "receipts", this.language, `${maxReceiptMiB}`, `${maxBytes}`));
    }
    const contentType = contentTypeOf(file);
    if (!contentType) throw invalid(issue("receipt_type_unsupported", "receipts", this.language));
    const bytes = new Uint8Array(file);
    const digest = hex(new Uint8Array(await (this.options.sha256?.(bytes) ?? crypto.subtle.digest("SHA-256", bytes))));
    await this.replica.update((state, newFiles) => {
      state.files.set(digest, { contentType, held: state.files.get(digest)?.held });
      newFiles.set(digest, bytes);
    });
    if (pendingUploads(this.replica.state).includes(digest)) this.syncer.wake();
    return digest;
  }

  /** Keeps these files on the device, though no claim names them, until a later call leaves them out. */
  keepReceipts(digests: string[]): Promise<void> {
    return this.replica.update(({ files }) => {
      for (const [digest, file] of files) {
        const held = digests.includes(digest);
        if (held !== !!file.held) files.set(digest, { ...file, held });
      }
    });
  }

  /** A receipt's file, from the device if it is still there, or else from the server. */
  async receipt(digest: string): Promise<{ bytes: Uint8Array; contentType: string }> {
    const bytes = (await this.replica.readFile(digest)) ?? (await this.session().download(digest));
    return { bytes, contentType: contentTypeOf(bytes) ?? "application/octet-stream" };
  }

  /** Signs a confidentiality declaration, and returns its ID once that is durable. */
  async signDeclaration(signedName: string): Promise<string> {
    const name = signedName.trim();
    const { length } = [...name];
    if (length === 0) throw invalid(issue("required", "signed_name", this.language));
    if (length > maxNameCharacters) {
      throw invalid(issue("text_too_long", "signed_name", this.language, `${maxNameCharacters}`, `${length}`));
    }
    const id = newUUID();
    const declaration = { signed_name: name, signed_at: new Date(this.nowMs()).toISOString() };
    await this.replica.update((state) => state.declarations.set(id, declaration));
    this.syncer.wake();
    return id;
  }

  /** Whether a declaration is valid now, or signed and on its way. */
  hasDeclaration(): boolean {
    const queued = [...this.replica.state.declarations.values()].filter(({ error }) => !error);
    const all = [...queued, ...(this.catalog()?.declarations ?? [])];
    return all.some(({ expires_at }) => expires_at === undefined || Date.parse(expires_at) > this.nowMs());
  }

  /** Asks the server who has decided what about a claim, and why. The oldest comes first. */
  async decisions(offlineId: string): Promise<Decision[]> {
    const expense = this.claim(offlineId)?.expense;
    if (!expense?.approval) return [];
    const path = `/expenses/${expense.id}/decisions?limit=${maxDecisions}`;
    return (await this.session().call<{ items: Decision[] }>({ method: "GET", path })).items;
  }

  /** Asks the server how a conflict may be settled now. */
  async choices(conflictId: string): Promise<Choice[]> {
    const detail = await this.session().call<ConflictDetail>({ method: "GET", path: `/conflicts/${conflictId}` });
    return detail.choices as Choice[];
  }

  /**
   * Settles a conflict, and returns the `offlineId` of the draft if the choice made one.
   * This needs the network. If the claim has changed since the device saw it, it fails with `version_conflict`.
   */
  async resolve(conflictId: string, resolution: Resolution): Promise<string | undefined> {
    const seen = this.claims().find(({ conflicts }) => conflicts.some(({ id }) => id === conflictId));
    await this.sync();
    const json: ResolutionRequest = { ...resolution, version: seen && this.versionSeen(seen) };
    const request = { method: "POST", path: `/conflicts/${conflictId}/resolution`, json };
    const resolved = await this.session().call<ConflictDetail>(request);
    // The choice stands even if its effects must be fetched later.
    await this.sync().catch(() => undefined);
    const draftId = resolved.resolution?.new_expense_id;
    return draftId ? this.claims().find(({ expense }) => expense?.id === draftId)?.offlineId : undefined;
  }

  /** Sends everything and fetches everything, once. On failure it throws, and nothing is lost. */
  async sync(): Promise<void> {
    const synced = this.syncer.sync();
    this.syncer.wake();
    await synced;
  }

  /** Syncs until `stop`: after each edit, as soon as the server has news, and with backoff after a failure. */
  start(): void {
    this.syncer.start();
  }

  stop(): Promise<void> {
    return this.syncer.stop();
  }

  /** Replaces the token; null signs out. Another person's token sends nothing: the client is signed out again. */
  setToken(token: string | null): void {
    const { account, fetch, nowMs = Date.now } = this.options;
    const endpoint = { server: account.server, token, language: this.language, fetch };
    this.syncer.use(token ? new Session(this.replica, account, endpoint, nowMs) : null);
  }

  /** Cuts off any request, and closes the store. The queue stays in it. */
  async close(): Promise<void> {
    this.listeners.clear();
    this.setToken(null);
    await this.stop();
    await this.replica.close();
  }

  /** @deprecated Use `keepReceipts`. */
  holdReceipts(digests: string[]): Promise<void> {
    return this.keepReceipts(digests);
  }

  /** @deprecated Use `unattachedConflicts`. */
  strayConflicts(): Conflict[] {
    return this.unattachedConflicts();
  }

  private async edit(action: Action, given: Fields, options: EditOptions): Promise<string> {
    const offlineId = options.offlineId?.toLowerCase() ?? newUUID();
    if (!/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(offlineId)) {
      throw invalid(issue("invalid_uuid", "offline_id", this.language, offlineId));
    }
    // The copy is what the store will hold. JSON would turn NaN into null, which clears a field.
    const spell = (_: string, value: unknown): unknown =>
      Number.isFinite(value) || typeof value !== "number" ? value : `${value}`;
    const fields = JSON.parse(JSON.stringify(given, spell)) as Fields;
    const edit = { offlineId, action, fields, baseVersion: options.baseVersion };
    await this.replica.update((state) => enqueue(state, edit, this.language));
    this.syncer.wake();
    return offlineId;
  }

  /** The mentor's own unsent edits raise the version too. They have seen the new one if it holds nothing else. */
  private versionSeen(seen: Claim): number | undefined {
    const now = this.claim(seen.offlineId);
    const onlyOwnEdits = seen.unsent && now && Object.keys(this.changed(now.fields, seen.fields)).length === 0;
    return (onlyOwnEdits ? now : seen).expense?.version;
  }

  private session(): Session {
    if (!this.syncer.session) throw new UtleggError("signed_out", "Signed out");
    return this.syncer.session;
  }

  private nowMs(): number {
    return (this.options.nowMs ?? Date.now)() + (this.syncer.session?.clockErrorMs ?? 0);
  }
}
