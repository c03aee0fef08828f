import type { Storage, Store } from "./store.js";

interface Contents {
  revision: number;
  records: Map<string, string>;
  files: Map<string, Uint8Array>;
  watchers: Map<Store, () => void>;
}

/** Returns storage that lasts as long as the returned value. It is for scripts and tests. */
export function memoryStorage(): Storage {
  const accounts = new Map<string, Contents>();
  return (name) => {
    const contents = accounts.get(name) ?? { revision: 0, records: new Map(), files: new Map(), watchers: new Map() };
    accounts.set(name, contents);
    return Promise.resolve(storeOf(contents));
  };
}

function storeOf(contents: Contents): Store {
  const store: Store = {
    load(knownRevision) {
      const { revision, records } = contents;
      return Promise.resolve(revision === knownRevision ? null : { revision, records: new Map(records) });
    },
    commit(revision, writes) {
      if (revision !== contents.revision) return Promise.resolve(false);
      const [records, files] = [[...writes.records], [...writes.files]];
      write(contents.records, records);
      write(contents.files, files);
      contents.revision++;
      for (const [other, listener] of contents.watchers) if (other !== store) listener();
      return Promise.resolve(true);
    },
    readFile: (key) => Promise.resolve(contents.files.get(key) ?? null),
    watch: (listener) => void contents.watchers.set(store, listener),
    close: () => void contents.watchers.delete(store),
  };
  return store;
}

function write<Value>(table: Map<string, Value>, writes: [string, Value | null][]): void {
  for (const [key, value] of writes) {
    if (value === null) table.delete(key);
    else table.set(key, value);
  }
}
