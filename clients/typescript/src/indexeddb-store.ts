import type { Snapshot, Storage, Store, Writes } from "./store.js";
import { newUUID } from "./uuid.js";

const tables = ["revision", "records", "files"];
// Far more commits than other tabs can make while one tab opens its connection again.
const rememberedCommits = 50;

/** Returns storage for browsers: one IndexedDB database for each account, which tabs may share. */
export function indexedDBStorage(): Storage {
  return async (name) => {
    const store = new IndexedDBStore(name);
    await store.open();
    return store;
  };
}

class IndexedDBStore implements Store {
  private connection: Promise<IDBDatabase> | undefined;
  private channel: BroadcastChannel | undefined;
  private closed = false;

  constructor(private readonly name: string) {}

  async open(): Promise<void> {
    await this.inTransaction("readonly", revisionIn);
    if (typeof BroadcastChannel !== "undefined") this.channel = new BroadcastChannel(this.name);
  }

  load(knownRevision: number | null): Promise<Snapshot | null> {
    return this.inTransaction("readonly", async (transaction) => {
      const revision = await revisionIn(transaction);
      if (revision === knownRevision) return null;
      const table = transaction.objectStore("records");
      const [keys, values] = await Promise.all([resultOf(table.getAllKeys()), resultOf(table.getAll())]);
      return { revision, records: new Map(keys.map((key, i) => [key as string, values[i] as string])) };
    });
  }

  async commit(revision: number, writes: Writes): Promise<boolean> {
    const commitId = newUUID();
    const written = await this.inTransaction("readwrite", async (transaction) => {
      const table = transaction.objectStore("revision");
      const recent = ((await resultOf(table.get("commits"))) as string[] | undefined) ?? [];
      // If the connection was lost after the first attempt was written, the caller must not make its change again.
      if ((await revisionIn(transaction)) !== revision) return recent.includes(commitId);
      try {
        write(transaction.objectStore("records"), writes.records);
        write(transaction.objectStore("files"), writes.files);
        table.put(revision + 1, "revision");
        table.put([...recent, commitId].slice(-rememberedCommits), "commits");
      } catch (error) {
        transaction.abort();
        throw error;
      }
      await new Promise((resolve, reject) => {
        transaction.oncomplete = resolve;
        transaction.onabort = () =>
          reject(transaction.error ?? new DOMException("The write was cancelled", "AbortError"));
      });
      return true;
    });
    if (written && !this.closed) this.channel?.postMessage(null);
    return written;
  }

  readFile(key: string): Promise<Uint8Array | null> {
    return this.inTransaction("readonly", async (transaction) => {
      return ((await resultOf(transaction.objectStore("files").get(key))) as Uint8Array | undefined) ?? null;
    });
  }

  watch(listener: () => void): void {
    this.channel?.addEventListener("message", listener);
  }

  close(): void {
    this.closed = true;
    this.channel?.close();
    this.disconnect();
  }

  /** Runs the work, and once more on a new connection if this one is lost. Safari drops those of background pages. */
  private async inTransaction<Result>(
    mode: IDBTransactionMode,
    work: (transaction: IDBTransaction) => Promise<Result>,
  ): Promise<Result> {
    // Strict durability waits for the disk, so a saved claim survives a flat battery.
    const attempt = async (): Promise<Result> =>
      work((await this.connect()).transaction(tables, mode, { durability: "strict" }));
    try {
      return await attempt();
    } catch (error) {
      if (!["UnknownError", "InvalidStateError", "AbortError"].includes((error as Error).name)) throw error;
      this.disconnect();
      return attempt();
    }
  }

  private connect(): Promise<IDBDatabase> {
    if (this.closed) throw new Error("The store is closed");
    if (!this.connection) {
      const request = indexedDB.open(this.name, 1);
      request.onupgradeneeded = () => tables.forEach((table) => request.result.createObjectStore(table));
      // An open connection would block another page that deletes or upgrades the database.
      request.addEventListener("success", () => (request.result.onversionchange = () => this.disconnect()));
      request.addEventListener("error", () => this.disconnect());
      this.connection = resultOf(request);
    }
    return this.connection;
  }

  private disconnect(): void {
    void this.connection?.then(
      (database) => database.close(),
      () => undefined,
    );
    this.connection = undefined;
  }
}

async function revisionIn(transaction: IDBTransaction): Promise<number> {
  return ((await resultOf(transaction.objectStore("revision").get("revision"))) as number | undefined) ?? 0;
}

function write(table: IDBObjectStore, writes: Map<string, unknown>): void {
  for (const [key, value] of writes) {
    if (value === null) table.delete(key);
    else table.put(value, key);
  }
}

function resultOf<Result>(request: IDBRequest<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error ?? new Error("IndexedDB failed"));
  });
}
