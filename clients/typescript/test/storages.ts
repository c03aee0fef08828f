// The SQLite stores under test. A child process opens them too, so this file starts no server.
import * as fs from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { type ExpoFileSystem, type ExpoSQLite, expoStorage } from "../src/adapters/expo.js";
import { type NodeDatabase, nodeStorage } from "../src/adapters/node.js";
import type { Storage } from "../src/index.js";

export { DatabaseSync };

export const sqliteStorages: Record<string, (directory: string, Database: NodeDatabase) => Storage> = {
  "Node with files": (directory, Database) => nodeStorage({ Database, directory }),
  "Node with blobs": (directory, Database) => nodeStorage({ Database, directory, receipts: "database" }),
  Expo: (directory, Database) =>
    expoStorage({ SQLite: expoSQLite(directory, Database), FileSystem: expoFileSystem(directory) }),
};

/** A stand-in for expo-sqlite on real SQLite. The Expo example's test runs the real module's web build. */
function expoSQLite(directory: string, Database: NodeDatabase): ExpoSQLite {
  return {
    async openDatabaseAsync(name) {
      const database = new Database(join(directory, name));
      return {
        runAsync: async (sql, parameters) => database.prepare(sql).run(...parameters),
        getAllAsync: async (sql, parameters) => database.prepare(sql).all(...parameters),
        closeAsync: async () => void database.close(),
      };
    },
  };
}

/** A stand-in for expo-file-system, which only runs on a phone. */
function expoFileSystem(directory: string): ExpoFileSystem {
  class Entry {
    readonly uri: string;

    constructor(...path: string[]) {
      this.uri = join(...path);
    }
  }
  class Directory extends Entry {
    create = () => void fs.mkdirSync(this.uri, { recursive: true });
    list = () => fs.readdirSync(this.uri).map((name) => ({ name }));
  }
  class File extends Entry {
    exists = fs.existsSync(this.uri);
    create = () => fs.writeFileSync(this.uri, "");
    write = (bytes: Uint8Array) => fs.writeFileSync(this.uri, bytes);
    delete = () => fs.rmSync(this.uri);
    open = () => {
      const bytes = fs.readFileSync(this.uri);
      const handle = {
        offset: 0,
        readBytes: (length: number) => bytes.subarray(handle.offset, handle.offset + length),
        close: () => undefined,
      };
      return handle;
    };
  }
  return { Paths: { document: { uri: directory } }, Directory, File };
}
