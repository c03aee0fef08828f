// The entry point "@utlegg/client/node": the SQLite store for Node.js.
import { mkdir, open, readdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Storage } from "../store.js";
import { type ReceiptDirectory, sqliteStorage, type SQLiteValue } from "./sqlite.js";

/** The constructor of better-sqlite3, or `DatabaseSync` of node:sqlite. */
export type NodeDatabase = new (path: string) => {
  prepare(sql: string): {
    run(...parameters: SQLiteValue[]): unknown;
    all(...parameters: SQLiteValue[]): unknown[];
  };
  close(): unknown;
};

export interface NodeStorageOptions {
  Database: NodeDatabase;
  /** Where the databases and receipts are kept. It is created if needed, for this user only. */
  directory: string;
  /** Where the receipts' bytes are kept. The default is "files". */
  receipts?: "files" | "database";
}

/** Returns storage with one SQLite database, and one directory of receipts, for each account. */
export function nodeStorage({ Database, directory, receipts = "files" }: NodeStorageOptions): Storage {
  return sqliteStorage({
    async open(name) {
      await mkdir(directory, { recursive: true, mode: 0o700 });
      const database = new Database(join(directory, `${name}.db`));
      return {
        run: (sql, parameters) => database.prepare(sql).run(...parameters),
        all: (sql, parameters) => database.prepare(sql).all(...parameters),
        close: () => database.close(),
      };
    },
    receipts: receipts === "files" ? (name) => receiptDirectory(join(directory, `${name}-receipts`)) : undefined,
  });
}

async function receiptDirectory(path: string): Promise<ReceiptDirectory> {
  await mkdir(path, { recursive: true, mode: 0o700 });
  return {
    async write(name, bytes) {
      await writeFile(join(path, name), bytes, { flush: true });
      // The file's name is durable only when its directory is. Windows cannot open a directory, and does not need to.
      if (process.platform === "win32") return;
      const directory = await open(path);
      await directory.sync().finally(() => directory.close());
    },
    async read(name, start, end) {
      const file = await open(join(path, name)).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== "ENOENT") throw error;
      });
      if (!file) return null;
      const bytes = new Uint8Array(Math.max(end - start, 0));
      const { bytesRead } = await file.read(bytes, 0, bytes.length, start).finally(() => file.close());
      return bytes.subarray(0, bytesRead);
    },
    remove: (name) => rm(join(path, name), { force: true }),
    list: () => readdir(path),
  };
}
