// The entry point "@utlegg/client/sqlite": a store for any SQLite library.
import type { Snapshot, Storage, Store, Writes } from "../store.js";
import { TaskQueue } from "../task-queue.js";

export type SQLiteValue = string | number | Uint8Array | null;

/** One connection to one database. The store makes one call at a time, and begins and ends transactions itself. */
export interface SQLiteDriver {
  /** Runs a statement, and ignores any rows that it returns. */
  run(sql: string, parameters: SQLiteValue[]): unknown;
  /** Runs a statement, and returns its rows as objects. A blob is a `Uint8Array`. */
  all(sql: string, parameters: SQLiteValue[]): unknown[] | Promise<unknown[]>;
  close(): unknown;
}

/** A directory that only one store writes to. Each method may return a promise. */
export interface ReceiptDirectory {
  /** Creates or replaces a file. It should not return before the bytes are on the disk. */
  write(name: string, bytes: Uint8Array): unknown;
  /** Returns the bytes from `start` up to `end` or the end of the file, or null if there is no such file. */
  read(name: string, start: number, end: number): Uint8Array | null | Promise<Uint8Array | null>;
  remove(name: string): unknown;
  list(): string[] | Promise<string[]>;
}

export interface SQLiteOptions {
  /** Opens or creates the database of one account. The name is safe to use as a file name. */
  open(name: string): SQLiteDriver | Promise<SQLiteDriver>;
  /** Returns the directory for one account's receipts. Without it, receipts are kept in the database. */
  receipts?: ((name: string) => ReceiptDirectory | Promise<ReceiptDirectory>) | undefined;
}

// The wait for another process comes first, because the other settings may need its lock.
const settings = ["busy_timeout = 10000", "journal_mode = WAL", "synchronous = FULL", "fullfsync = ON"];
const schema = [
  "CREATE TABLE IF NOT EXISTS revision (id INTEGER PRIMARY KEY CHECK (id = 1), revision INTEGER NOT NULL)",
  "INSERT OR IGNORE INTO revision VALUES (1, 0)",
  "CREATE TABLE IF NOT EXISTS records (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
  // A file has either its bytes or the name of a file in the receipt directory.
  "CREATE TABLE IF NOT EXISTS files (key TEXT PRIMARY KEY, size INTEGER NOT NULL, name TEXT, bytes BLOB)",
];
// Old versions of SQLite allow 999 parameters in a statement.
const rowsPerStatement = 400;

/** What the stores of one name share within this process. */
interface Shared {
  /** With a synchronous driver, waiting for a lock that this process has would block the only thread. */
  tasks: TaskQueue;
  watchers: Map<Store, () => void>;
}

const sharedByName = new Map<string, Shared>();

/** Returns storage with one SQLite database for each account. Several clients and processes may share one. */
export function sqliteStorage(options: SQLiteOptions): Storage {
  return (name) => {
    const shared = sharedByName.get(name) ?? { tasks: new TaskQueue(), watchers: new Map() };
    sharedByName.set(name, shared);
    return shared.tasks.run(async () => {
      const directory = await options.receipts?.(name);
      const driver = await options.open(name);
      const store = new SQLiteStore(driver, directory, shared);
      try {
        await store.prepare();
        return store;
      } catch (error) {
        await driver.close();
        throw error;
      }
    });
  };
}

class SQLiteStore implements Store {
  private closed = false;

  constructor(
    private readonly driver: SQLiteDriver,
    private readonly directory: ReceiptDirectory | undefined,
    private readonly shared: Shared,
  ) {}

  async prepare(): Promise<void> {
    for (const setting of settings) await this.driver.run(`PRAGMA ${setting}`, []);
    await this.inTransaction("BEGIN IMMEDIATE", async () => {
      for (const statement of schema) await this.driver.run(statement, []);
      // A process that was killed in a commit leaves files that no row names. Under the lock, nobody is writing one.
      const named = await this.query<{ name: string }>("SELECT name FROM files WHERE name IS NOT NULL");
      const used = new Set(named.map(({ name }) => name));
      await this.removeFiles(((await this.directory?.list()) ?? []).filter((name) => !used.has(name)));
    });
  }

  load(knownRevision: number | null): Promise<Snapshot | null> {
    return this.run(async () => {
      if ((await this.revision()) === knownRevision) return null;
      return this.inTransaction("BEGIN", async () => {
        const records = new Map<string, string>();
        const rows = await this.query<{ key: string; value: string }>("SELECT key, value FROM records");
        for (const { key, value } of rows) records.set(key, value);
        return { revision: await this.revision(), records };
      });
    });
  }

  commit(revision: number, writes: Writes): Promise<boolean> {
    return this.run(async () => {
      const replacedFiles = await this.inTransaction("BEGIN IMMEDIATE", async () => {
        if ((await this.revision()) !== revision) return null;
        await this.writeRecords(writes.records);
        const replaced = await this.writeFiles(writes.files, revision + 1);
        await this.driver.run("UPDATE revision SET revision = ?", [revision + 1]);
        return replaced;
      });
      if (!replacedFiles) return false;
      await this.removeFiles(replacedFiles);
      for (const [store, listener] of this.shared.watchers) if (store !== this) listener();
      return true;
    });
  }

  readFile(key: string): Promise<Uint8Array | null> {
    return this.readFilePart(key, 0, Infinity);
  }

  readFilePart(key: string, start: number, end: number): Promise<Uint8Array | null> {
    return this.run(async () => {
      const [file] = await this.query<{ size: number; name: string | null; bytes: Uint8Array | null }>(
        "SELECT size, name, substr(bytes, ?, ?) AS bytes FROM files WHERE key = ?",
        [start + 1, Math.min(end - start, 1 << 30), key],
      );
      if (!file) return null;
      const stop = Math.min(end, file.size);
      const bytes = file.name === null ? file.bytes : await this.directory?.read(file.name, start, stop);
      // A file that is too short was not on the disk when the power went, and counts as missing.
      if (!bytes || bytes.length < stop - start) return null;
      // Some drivers return a subclass, such as Node's Buffer.
      return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    });
  }

  watch(listener: () => void): void {
    this.shared.watchers.set(this, listener);
  }

  close(): Promise<void> {
    this.shared.watchers.delete(this);
    return this.shared.tasks.run(async () => {
      if (!this.closed) await this.driver.close();
      this.closed = true;
    });
  }

  private async writeRecords(records: Writes["records"]): Promise<void> {
    const rows = [...records];
    // Each call may cross to native code, so one statement takes many rows.
    for (let start = 0; start < rows.length; start += rowsPerStatement) {
      const batch = rows.slice(start, start + rowsPerStatement);
      const written = batch.filter(([, value]) => value !== null);
      const removed = batch.filter(([, value]) => value === null).map(([key]) => key);
      if (written.length > 0) {
        const values = written.map(() => "(?, ?)").join();
        await this.driver.run(`INSERT OR REPLACE INTO records VALUES ${values}`, written.flat());
      }
      if (removed.length > 0) {
        await this.driver.run(`DELETE FROM records WHERE key IN (${removed.map(() => "?").join()})`, removed);
      }
    }
  }

  /** Returns the names of the files that are unused once the transaction commits. */
  private async writeFiles(files: Writes["files"], revision: number): Promise<string[]> {
    const replaced: string[] = [];
    for (const [index, [key, bytes]] of [...files].entries()) {
      const [old] = await this.query<{ name: string | null }>("SELECT name FROM files WHERE key = ?", [key]);
      if (old?.name) replaced.push(old.name);
      if (bytes === null) {
        await this.driver.run("DELETE FROM files WHERE key = ?", [key]);
        continue;
      }
      // Every commit uses new names, so a file is never overwritten while a committed row names it.
      const name = this.directory ? `${revision}-${index}` : null;
      if (name) await this.directory?.write(name, bytes);
      const row = [key, bytes.length, name, name ? null : bytes];
      await this.driver.run("INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?)", row);
    }
    return replaced;
  }

  private async removeFiles(names: string[]): Promise<void> {
    for (const name of names) {
      try {
        await this.directory?.remove(name);
      } catch {
        // The file only takes up room, and is tried again when the store is next opened.
      }
    }
  }

  private async revision(): Promise<number> {
    const [row] = await this.query<{ revision: number }>("SELECT revision FROM revision");
    return row!.revision;
  }

  private async inTransaction<Result>(begin: string, work: () => Promise<Result>): Promise<Result> {
    await this.driver.run(begin, []);
    try {
      const result = await work();
      await this.driver.run("COMMIT", []);
      return result;
    } catch (error) {
      try {
        await this.driver.run("ROLLBACK", []);
      } catch {
        // After some errors, such as a full disk, SQLite has rolled back by itself.
      }
      throw error;
    }
  }

  private async query<Row>(sql: string, parameters: SQLiteValue[] = []): Promise<Row[]> {
    return (await this.driver.all(sql, parameters)) as Row[];
  }

  private run<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.shared.tasks.run(() => {
      if (this.closed) throw new Error("The store is closed");
      return task();
    });
  }
}
