/** Opens the store of one account. The same name must open the same data. */
export type Storage = (name: string) => Promise<Store>;

/** Everything in a store except its files. An empty store has revision 0. */
export interface Snapshot {
  revision: number;
  records: Map<string, string>;
}

/** What one commit writes. Null removes the key. */
export interface Writes {
  records: Map<string, string | null>;
  files: Map<string, Uint8Array | null>;
}

/** Durable storage for one account. Several clients, such as two tabs, may use it at once. */
export interface Store {
  /** Reads all records at one revision. Returns null if that is still `knownRevision`. */
  load(knownRevision: number | null): Promise<Snapshot | null>;
  /**
   * Writes all or nothing, and adds one to the revision. Resolves once that is durable.
   * If the store is no longer at `revision`, it writes nothing and returns false.
   */
  commit(revision: number, writes: Writes): Promise<boolean>;
  /** Returns a file's bytes, or null if there is no such file. */
  readFile(key: string): Promise<Uint8Array | null>;
  /** As `readFile`, for the bytes from `start` up to `end`. With it, an upload never has the whole file in memory. */
  readFilePart?(key: string, start: number, end: number): Promise<Uint8Array | null>;
  /** Calls the listener after another client's commit, until the store is closed. */
  watch?(listener: () => void): void;
  /** Releases the store. It may return a promise, which the client waits for. */
  close(): unknown;
}
