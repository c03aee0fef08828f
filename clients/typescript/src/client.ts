import { type Check, checkSubmission } from "./checks.js";
import { ClaimList } from "./claim-list.js";
import { type Claim, isClaimed } from "./claims.js";
import type { ClientOptions, EditOptions } from "./client-options.js";
import { hasDeclaration, newDeclaration } from "./declarations.js";
import { copyFields, queueCorrection, queueDelete, queueEdit, queueWithdraw, readOfflineId } from "./edits.js";
import { UtleggError } from "./errors.js";
import { differences, type Fields, overlay } from "./fields.js";
import { contentTypeOf } from "./file-bytes.js";
import { type ApiRequest, defaultClientName } from "./http.js";
import type { Language } from "./messages.js";
import { receiptProblem } from "./receipt-problem.js";
import { keepFiles, pendingUploads, readReceipt, type ReceiptSource } from "./receipts.js";
import { type Mutation, Replica } from "./replica.js";
import { dismissResolution, unreadResolutions } from "./resolutions.js";
import { Session } from "./session.js";
import { type Status, unsentClaims } from "./status.js";
import type { Store } from "./store.js";
import { Syncer } from "./syncer.js";
import { wallTime } from "./time-zone.js";
import type { UploadStatus } from "./upload-queue.js";
import { hex, newUUID } from "./uuid.js";
import { readFields, timeZoneOf, type Values } from "./values.js";
import type {
  Catalog,
  Choice,
  Conflict,
  ConflictDetail,
  ConflictResolution,
  Decision,
  LogChoice,
  LogPreview,
} from "./wire.js";

const maxDecisions = 100;

/** The mentor's choice for a conflict. */
export type Resolution =
  | { choice: "keep_server" | "take_device" | "new_draft"; note?: string }
  | { choice: "merge"; fields: Fields; note?: string };

/** One mentor's claims on one device. Reads and edits need no network; `sync` or `start` sends them. */
export class Client {
  private readonly replica: Replica;
  private readonly list: ClaimList;
  private readonly syncer: Syncer;
  private readonly language: Language;
  private readonly listeners = new Set<() => void>();
  private lastStatus: Status | undefined;

  private constructor(
    store: Store,
    private readonly options: ClientOptions,
  ) {
    this.language = options.language ?? "en";
    // Listeners run later, so that an exception in one is not taken for a failed write.
    const notify = (): void => this.listeners.forEach((listener) => queueMicrotask(listener));
    this.replica = new Replica(store, (changes) => {
      this.list.invalidate(changes);
      notify();
    });
    this.list = new ClaimList(this.replica.state, this.language);
    this.syncer = new Syncer(this.replica, notify);
    this.setToken(options.account.token);
  }

  /** Opens the account's own store. It makes no request. */
  static async open(options: ClientOptions): Promise<Client> {
    const { organizationId, userId } = options.account;
    const client = new Client(await options.storage(`utlegg-${organizationId}-${userId}`.toLowerCase()), options);
    try {
      await client.replica.refresh();
      return client;
    } catch (error) {
      await client.close();
      throw error;
    }
  }

  /** Returns all claims, the latest day first. The array, and each claim, is the same object until it changes. */
  claims(): Claim[] {
    return this.list.all();
  }

  claim(offlineId: string): Claim | undefined {
    return this.list.get(offlineId.toLowerCase());
  }

  /** Returns the open conflicts that no claim shows, such as an edit to a claim that was deleted elsewhere. */
  unattachedConflicts(): Conflict[] {
    return this.replica.state.feed.unattachedConflicts.filter((conflict) => !this.claim(conflict.offline_id ?? ""));
  }

  /** Returns how others have resolved the mentor's conflicts, the oldest first, until each is dismissed. */
  resolutions(): ConflictResolution[] {
    return unreadResolutions(this.replica.state);
  }

  dismissResolution(conflictId: string): Promise<void> {
    return this.replica.update((state) => dismissResolution(state, conflictId));
  }

  /** Returns the cached settings, types, rules, rates and declarations, or null before the first sync. */
  catalog(): Catalog | null {
    return this.replica.state.feed.catalog;
  }

  /** Returns the ID of the mentor whose claims these are. */
  userId(): string {
    return this.options.account.userId.toLowerCase();
  }

  /** Returns the `device_id` that this store syncs under. */
  deviceId(): string {
    return this.replica.state.feed.deviceId;
  }

  /** Returns today in the organization's time zone, by the server's clock once the server has answered. */
  today(): string {
    return wallTime(this.nowMs(), timeZoneOf(this.catalog())).day;
  }

  /** Returns the state of the sync. It is the same object until it changes. */
  status(): Status {
    const { state } = this.replica;
    // Until a recovery's download is complete, any claim may be one that the server has lost.
    const uncertain = state.feed.recovering ? this.claims().map(({ offlineId }) => offlineId) : [];
    const unsent = new Set([...unsentClaims(state), ...uncertain]).size;
    const { connection, error } = this.syncer.status();
    const last = this.lastStatus;
    if (last?.connection === connection && last.unsent === unsent && last.error === error) return last;
    this.lastStatus = { connection, unsent, error };
    return this.lastStatus;
  }

  /** Returns the progress of the receipts that the server is waiting for. */
  uploads(): UploadStatus[] {
    return this.syncer.uploads.statuses();
  }

  /** Reports whether an admin requires a newer version than `clientName` has. Syncing goes on all the same. */
  upgradeRequired(): boolean {
    return this.replica.state.feed.upgradeRequiredFor === (this.options.clientName ?? defaultClientName);
  }

  /** Calls the listener after any change to claims, catalogue or status. Returns a function that unsubscribes. */
  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** Returns what the server would say if these fields were submitted, or null before the first sync. */
  check(fields: Fields, offlineId = ""): Check | null {
    const catalog = this.catalog();
    if (!catalog) return null;
    const claim = this.claim(offlineId);
    return checkSubmission(overlay(claim?.fields ?? {}, fields), {
      catalog,
      offlineId: offlineId.toLowerCase(),
      expense: claim?.expense ?? null,
      otherClaims: this.claims().filter((other) => other !== claim && isClaimed(other)),
      hasDeclaration: this.hasDeclaration(),
      isUnreadable: (digest) => !!this.replica.state.files.get(digest)?.unreadable,
      nowMs: this.nowMs(),
      language: this.language,
    });
  }

  /** Returns the fields as the server would spell them. One that cannot be read stays as it was typed. */
  read(fields: Fields): Values {
    return readFields(fields, this.catalog(), this.language).values;
  }

  /** Returns those of `fields` whose meaning differs from `before`, however they are spelled. A form sends these. */
  changed(fields: Fields, before: Fields): Fields {
    return differences(fields, before, this.catalog());
  }

  /** Stores a draft or an edit, and returns the claim's `offlineId` once that is durable. */
  save(fields: Fields, options: EditOptions = {}): Promise<string> {
    return this.edit("save", fields, options);
  }

  /** As `save`, and asks for the claim to be paid. */
  submit(fields: Fields, options: EditOptions = {}): Promise<string> {
    return this.edit("submit", fields, options);
  }

  /** Deletes a draft. */
  delete(offlineId: string, { baseVersion }: Pick<EditOptions, "baseVersion"> = {}): Promise<void> {
    return this.queue((state) => queueDelete(state, readOfflineId(offlineId, this.language), baseVersion));
  }

  /** Takes back a submitted claim. One that the server has not accepted yet becomes a draft again. */
  async withdraw(offlineId: string): Promise<void> {
    await this.queue((state) => queueWithdraw(state, offlineId.toLowerCase(), this.language));
  }

  /**
   * Withdraws a claim, and returns the `offlineId` of a draft with the same values, for the mentor to edit and submit.
   * That is a new claim, unless the withdrawal makes this one a draft again.
   */
  async correct(offlineId: string, options: Pick<EditOptions, "offlineId"> = {}): Promise<string> {
    const draftId = readOfflineId(options.offlineId ?? newUUID(), this.language);
    return this.queue((state) => queueCorrection(state, offlineId.toLowerCase(), draftId, this.language));
  }

  /** Stores a file without its GPS position, and returns the digest to put in a claim's `receipts`. */
  async addReceipt(file: ReceiptSource): Promise<string> {
    const { bytes, contentType } = await readReceipt(file, this.language);
    const digest = hex(new Uint8Array(await (this.options.sha256?.(bytes) ?? crypto.subtle.digest("SHA-256", bytes))));
    const cutOff = receiptProblem(bytes) === "cut_off";
    await this.replica.update((state, newFiles) => {
      const { held, uploadId, unreadable = cutOff } = state.files.get(digest) ?? {};
      state.files.set(digest, { contentType, size: bytes.length, unreadable, held, uploadId });
      newFiles.set(digest, bytes);
    });
    if (pendingUploads(this.replica.state).includes(digest)) this.syncer.wake();
    return digest;
  }

  /** Keeps these files on the device although no claim names them, until a later call leaves them out. */
  keepReceipts(digests: string[]): Promise<void> {
    return this.replica.update((state) => keepFiles(state, digests));
  }

  /** Returns a receipt's file: from the device if it is still there, and otherwise from the server. */
  async receipt(digest: string): Promise<{ bytes: Uint8Array; contentType: string }> {
    const bytes =
      (await this.replica.readFile(digest)) ?? (await this.syncer.requireSession().download(`/receipts/${digest}`));
    return { bytes, contentType: contentTypeOf(bytes) ?? "application/octet-stream" };
  }

  /** Signs a confidentiality declaration, and returns its ID once that is durable. */
  async signDeclaration(signedName: string): Promise<string> {
    const id = newUUID();
    const declaration = newDeclaration(signedName, this.nowMs(), this.language);
    await this.queue((state) => state.declarations.set(id, declaration));
    return id;
  }

  /** Reports whether a declaration is valid now, or is signed and waiting to be sent. */
  hasDeclaration(): boolean {
    return hasDeclaration(this.replica.state, this.nowMs());
  }

  /** Calls any route of the API with the mentor's token, and returns its JSON. It needs the network. */
  async request<Reply>(request: ApiRequest): Promise<Reply> {
    return this.syncer.requireSession().call(request);
  }

  /** As `request`, with the method GET. */
  get<Reply>(path: string): Promise<Reply> {
    return this.request({ method: "GET", path });
  }

  /**
   * Asks the server to read a CSV or XLSX log, with the answers to its earlier questions. Nothing is stored:
   * pass each row's `submit.fields` to `submit`, under the row's `offline_id`, unless `claim` already has that ID.
   */
  async previewLog(bytes: Uint8Array, answers: Pick<LogChoice, "option" | "value">[] = []): Promise<LogPreview> {
    const query = answers.map(({ option, value }) => `${option}=${encodeURIComponent(value)}`).join("&");
    const file = { bytes, contentType: "application/octet-stream" };
    return this.request({ method: "POST", path: `/logs/preview?${query}`, file });
  }

  /** Downloads a ZIP file of everything that the server has about the person. It may take up to half an hour. */
  async personalData(): Promise<Uint8Array> {
    return this.syncer.requireSession().personalData();
  }

  /** Asks the server who has decided what about a claim, and why. The oldest decision comes first. */
  async decisions(offlineId: string): Promise<Decision[]> {
    const expense = this.claim(offlineId)?.expense;
    if (!expense?.approval) return [];
    return (await this.get<{ items: Decision[] }>(`/expenses/${expense.id}/decisions?limit=${maxDecisions}`)).items;
  }

  /** Asks the server for both versions of a conflict, field by field. */
  conflict(conflictId: string): Promise<ConflictDetail> {
    return this.get(`/conflicts/${conflictId}`);
  }

  /** Asks the server how a conflict may be resolved now. */
  async choices(conflictId: string): Promise<Choice[]> {
    return (await this.conflict(conflictId)).choices as Choice[];
  }

  /**
   * Resolves a conflict, and returns the `offlineId` of the draft if the choice made one.
   * It needs the network. If the claim has changed since the device saw it, it fails with `version_conflict`.
   */
  async resolve(conflictId: string, resolution: Resolution): Promise<string | undefined> {
    const seen = this.claims().find(({ conflicts }) => conflicts.some(({ id }) => id === conflictId));
    await this.syncClaims().catch((error: unknown) => {
      // The server takes no more changes until conflicts are resolved, so this must not wait for them.
      if (!(error instanceof UtleggError) || error.code !== "too_many_open_conflicts") throw error;
    });
    const json = { ...resolution, version: seen && this.versionSeen(seen) };
    const path = `/conflicts/${conflictId}/resolution`;
    const draftId = (await this.request<ConflictDetail>({ method: "POST", path, json })).resolution?.new_expense_id;
    // The choice is made, even if its effects must be fetched later.
    await this.syncClaims().catch(() => undefined);
    return draftId ? this.claims().find(({ expense }) => expense?.id === draftId)?.offlineId : undefined;
  }

  /** Sends and fetches everything once: claims first, and then receipts. On failure it throws, and nothing is lost. */
  sync(): Promise<void> {
    const synced = this.syncer.sync();
    this.syncer.wake();
    return synced;
  }

  /** As `sync`, but it does not upload receipts or wait for them. */
  syncClaims(): Promise<void> {
    const synced = this.syncer.syncClaims();
    this.syncer.wake();
    return synced;
  }

  /** Syncs until `stop`: after each edit, as soon as the server has news, and with backoff after a failure. */
  start(): void {
    this.syncer.start();
  }

  /** Stops syncing at once. A `sync` that is under way fails with the code `stopped`, and nothing is lost. */
  stop(): Promise<void> {
    return this.syncer.stop();
  }

  /** Replaces the token; null signs out. Another person's token sends nothing: the client is signed out again. */
  setToken(token: string | null): void {
    const { account, nowMs = Date.now } = this.options;
    const endpoint = { ...this.options, server: account.server, token };
    this.syncer.use(token ? new Session(this.replica, account, endpoint, nowMs) : null);
  }

  /** Cuts off every request, and closes the store. The queue stays in it. */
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

  private async edit(action: "save" | "submit", fields: Fields, options: EditOptions): Promise<string> {
    const offlineId = readOfflineId(options.offlineId ?? newUUID(), this.language);
    const edit = {
      offlineId,
      action,
      fields: copyFields(fields),
      baseVersion: options.baseVersion,
      resent: options.resent,
    };
    await this.queue((state) => queueEdit(state, edit, this.language));
    return offlineId;
  }

  /** Stores something that the server must get, and makes the live loop send it. */
  private async queue<Result>(mutate: Mutation<Result>): Promise<Result> {
    const result = await this.replica.update(mutate);
    this.syncer.wake();
    return result;
  }

  /** The mentor's own unsent edits raise the version too. They have seen the new version if nothing else changed. */
  private versionSeen(seen: Claim): number | undefined {
    const now = this.claim(seen.offlineId);
    const onlyOwnEdits = seen.unsent && now && Object.keys(this.changed(now.fields, seen.fields)).length === 0;
    return (onlyOwnEdits ? now : seen).expense?.version;
  }

  private nowMs(): number {
    return (this.options.nowMs ?? Date.now)() + (this.syncer.session?.clockErrorMs ?? 0);
  }
}
