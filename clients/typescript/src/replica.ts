import type { Feed, State } from "./state.js";
import type { Store, Writes } from "./store.js";
import { newUUID } from "./uuid.js";

const tables = ["claims", "queue", "remembered", "files", "declarations"] as const;
const format = "1";
// Every lost attempt means that another client committed, so this is only reached by a store that is broken.
const maxCommitAttempts = 10_000;

/** Changes the state, and may put the bytes of new files in `newFiles`. It may be run more than once. */
export type Mutation<Result> = (state: State, newFiles: Map<string, Uint8Array>) => Result;

/** The account's state in memory, kept equal to its store, which other clients may be writing to. */
export class Replica {
  /** Replaced by each commit, never altered. */
  state: State = decode(new Map());
  onChange: () => void = () => undefined;
  private revision: number | null = null;
  private lastTask: Promise<unknown> = Promise.resolve();

  private constructor(private readonly store: Store) {}

  static async open(store: Store): Promise<Replica> {
    const replica = new Replica(store);
    // A refresh that fails is repeated by the next update, which reports it.
    store.watch?.(() => void replica.refresh().catch(() => undefined));
    await replica.refresh();
    return replica;
  }

  /** Reads what other clients have committed. */
  refresh(): Promise<void> {
    return this.update(() => undefined);
  }

  /** Runs a mutation on the newest state, and resolves once its outcome is durable. */
  update<Result>(mutate: Mutation<Result>): Promise<Result> {
    return this.runInOrder(async () => {
      for (let attempt = 0; attempt < maxCommitAttempts; attempt++) {
        await this.load();
        const revision = this.revision ?? 0;
        const next = copy(this.state);
        // A store is empty at first, and again if the browser clears it under an open page.
        if (!next.feed.deviceId) next.feed = { ...next.feed, deviceId: newUUID() };
        const newFiles = new Map<string, Uint8Array>();
        const result = mutate(next, newFiles);
        const writes = difference(this.state, next, newFiles);
        if (writes.records.size === 0 && writes.files.size === 0) return result;
        if (revision === 0) writes.records.set("format", format);
        if (await this.store.commit(revision, writes)) {
          this.adopt(revision + 1, next);
          return result;
        }
      }
      throw new Error(`The store refused ${maxCommitAttempts} commits in a row`);
    });
  }

  readFile(digest: string): Promise<Uint8Array | null> {
    return this.store.readFile(digest);
  }

  close(): Promise<void> {
    return this.runInOrder(() => Promise.resolve(this.store.close()));
  }

  private async load(): Promise<void> {
    const snapshot = await this.store.load(this.revision);
    if (snapshot) this.adopt(snapshot.revision, decode(snapshot.records));
  }

  private adopt(revision: number, state: State): void {
    this.revision = revision;
    this.state = state;
    this.onChange();
  }

  private runInOrder<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.lastTask.then(work);
    this.lastTask = turn.catch(() => undefined);
    return turn;
  }
}

function decode(records: Map<string, string>): State {
  if ((records.get("format") ?? format) !== format) {
    throw new Error("This store was written by a newer version of the Utlegg client");
  }
  const state: State = {
    feed: { deviceId: "", cursor: null, epoch: 0, recovering: false, catalog: null, unattachedConflicts: [] },
    claims: new Map(),
    queue: new Map(),
    remembered: new Map(),
    files: new Map(),
    declarations: new Map(),
  };
  for (const [key, json] of records) {
    const table = tables.find((name) => key.startsWith(`${name}/`));
    if (table) state[table].set(key.slice(table.length + 1), JSON.parse(json) as never);
    else if (key === "feed") state.feed = JSON.parse(json) as Feed;
  }
  return state;
}

function copy(state: State): State {
  return { ...state, ...Object.fromEntries(tables.map((table) => [table, new Map<string, unknown>(state[table])])) };
}

function difference(before: State, after: State, newFiles: Map<string, Uint8Array>): Writes {
  const writes: Writes = { records: new Map(), files: new Map(newFiles) };
  const feed = JSON.stringify(after.feed);
  if (feed !== JSON.stringify(before.feed)) writes.records.set("feed", feed);
  for (const table of tables) {
    for (const [key, record] of after[table]) {
      if (record !== before[table].get(key)) writes.records.set(`${table}/${key}`, JSON.stringify(record));
    }
    for (const key of before[table].keys()) {
      if (after[table].has(key)) continue;
      writes.records.set(`${table}/${key}`, null);
      if (table === "files") writes.files.set(key, null);
    }
  }
  return writes;
}
