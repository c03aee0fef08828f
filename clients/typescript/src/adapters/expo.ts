// The entry point "@utlegg/client/expo": the SQLite store for Expo.
// The application passes in Expo's modules, so this file has only the types of the parts that it uses.
import type { Storage } from "../store.js";
import { type ReceiptDirectory, sqliteStorage, type SQLiteValue } from "./sqlite.js";

/** The module expo-sqlite. */
export interface ExpoSQLite {
  openDatabaseAsync(name: string): Promise<{
    runAsync(sql: string, parameters: SQLiteValue[]): Promise<unknown>;
    getAllAsync(sql: string, parameters: SQLiteValue[]): Promise<unknown[]>;
    closeAsync(): Promise<void>;
  }>;
}

/** The module expo-file-system. */
export interface ExpoFileSystem {
  Paths: { document: { uri: string } };
  Directory: new (...path: string[]) => {
    uri: string;
    create(options: { intermediates: boolean; idempotent: boolean }): void;
    list(): { name: string }[];
  };
  File: new (...path: string[]) => {
    exists: boolean;
    create(options: { overwrite: boolean }): void;
    write(bytes: Uint8Array): unknown;
    open(): { offset: number | null; readBytes(length: number): Uint8Array; close(): void };
    delete(): void;
  };
}

export interface ExpoStorageOptions {
  SQLite: ExpoSQLite;
  /** With it, receipts are files in the app's document directory. Leave it out on the web, which does not have it. */
  FileSystem?: ExpoFileSystem | undefined;
}

/** Returns storage with one expo-sqlite database for each account. */
export function expoStorage({ SQLite, FileSystem }: ExpoStorageOptions): Storage {
  return sqliteStorage({
    async open(name) {
      const database = await SQLite.openDatabaseAsync(shortName(name));
      return {
        run: (sql, parameters) => database.runAsync(sql, parameters),
        all: (sql, parameters) => database.getAllAsync(sql, parameters),
        close: () => database.closeAsync(),
      };
    },
    receipts: FileSystem && ((name) => receiptDirectory(FileSystem, `${name}-receipts`)),
  });
}

/** On the web, expo-sqlite cannot open a path of more than 64 characters, so the name's two UUIDs are shortened. */
function shortName(name: string): string {
  return name
    .replace(/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g, (uuid) =>
      BigInt(`0x${uuid.replaceAll("-", "")}`).toString(36),
    )
    .replace(/^utlegg-/, "");
}

function receiptDirectory({ Paths, Directory, File }: ExpoFileSystem, name: string): ReceiptDirectory {
  const directory = new Directory(Paths.document.uri, name);
  directory.create({ intermediates: true, idempotent: true });
  return {
    write(name, bytes) {
      const file = new File(directory.uri, name);
      file.create({ overwrite: true });
      return file.write(bytes);
    },
    read(name, start, end) {
      const file = new File(directory.uri, name);
      if (!file.exists) return null;
      const handle = file.open();
      try {
        handle.offset = start;
        return handle.readBytes(end - start);
      } finally {
        handle.close();
      }
    },
    remove: (name) => new File(directory.uri, name).delete(),
    list: () => directory.list().map((file) => file.name),
  };
}
