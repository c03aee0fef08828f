import { sameData } from "./same-data.js";
import { emptyFeed, type Feed, State } from "./state.js";
import type { Snapshot, Store, Writes } from "./store.js";
import type { RowChange, Table } from "./table.js";
import { TaskQueue } from "./task-queue.js";
import { newUUID } from "./uuid.js";

const tableNames = ["claims", "queue", "remembered", "files", "declarations", "resolutions"] as const;
type TableName = (typeof tableNames)[number];

const format = "1";
// An attempt fails only because another client committed, so only a broken store reaches this limit.
const maxCommitAttempts = 10_000;

/** Changes the state, and may put the bytes of new files in `newFiles`. It may be run more than once. */
export type Mutation<Result> = (state: State, newFiles: Map<string, Uint8Array>) => Result;

/** What one commit changed. */
export type Changes = { feed: { before: Feed; after: Feed } } & {
  [Name in TableName]: ReturnType<State[Name]["rollBack"]>;
};

/** The account's state in memory, kept equal to its store. Other clients may write to the same store. */
export class Replica {
  /** What the store has. Change it only through `update`. */
  readonly state = new State();
  private revision: number | null = null;
  private readonly tasks = new TaskQueue();

  constructor(
    private readonly store: Store,
    private readonly onChange: (changes: Changes) => void,
  ) {
    // If this refresh fails, the next update repeats it and reports the error.
    store.watch?.(() => void this.refresh().catch(() => undefined));
  }

  /** Reads what other clients have committed. */
  refresh(): Promise<void> {
    return this.update(() => undefined);
  }

  /** Runs a mutation on the newest state, and returns its result once the changes are durable. */
  update<Result>(mutate: Mutation<Result>): Promise<Result> {
    return this.tasks.run(async () => {
      for (let attempt = 0; attempt < maxCommitAttempts; attempt++) {
        const snapshot = await this.store.load(this.revision);
        if (snapshot) this.apply(snapshot.revision, changesUpTo(snapshot, this.state));
        const revision = this.revision ?? 0;
        const { result, changes, newFiles } = this.dryRun(mutate);
        const writes = writesOf(changes, newFiles);
        if (writes.records.size === 0 && writes.files.size === 0) return result;
        if (revision === 0) writes.records.set("format", format);
        if (await this.store.commit(revision, writes)) {
          this.apply(revision + 1, changes);
          return result;
        }
      }
      throw new Error(`The store refused ${maxCommitAttempts} commits in a row`);
    });
  }

  readFile(digest: string): Promise<Uint8Array | null> {
    return this.store.readFile(digest);
  }

  /** Returns the bytes from `start` up to `end`, or null if the store lacks the file. */
  async readFilePart(digest: string, start: number, end: number): Promise<Uint8Array | null> {
    if (this.store.readFilePart) return this.store.readFilePart(digest, start, end);
    return (await this.store.readFile(digest))?.slice(start, end) ?? null;
  }

  async close(): Promise<void> {
    await this.tasks.run(() => this.store.close());
  }

  /** Runs a mutation and undoes it, so that nobody sees its changes before they are durable. */
  private dryRun<Result>(mutate: Mutation<Result>): {
    result: Result;
    changes: Changes;
    newFiles: Map<string, Uint8Array>;
  } {
    const { state } = this;
    const before = state.feed;
    const rollBack = (): Changes => {
      const after = sameData(state.feed, before) ? before : state.feed;
      state.feed = before;
      return changesOf(before, after, (name) => state[name].rollBack());
    };
    // A store is empty at first, and again if the browser clears it while a page is open.
    if (!before.deviceId) state.feed = { ...before, deviceId: newUUID(), lastAnsweredChangeId: null };
    const newFiles = new Map<string, Uint8Array>();
    try {
      const result = mutate(state, newFiles);
      return { result, newFiles, changes: rollBack() };
    } catch (error) {
      rollBack();
      throw error;
    }
  }

  private apply(revision: number, changes: Changes): void {
    this.revision = revision;
    this.state.feed = changes.feed.after;
    for (const name of tableNames) {
      const table: Table<unknown> = this.state[name] as Table<unknown>;
      for (const { key, after } of changes[name]) table.apply(key, after);
    }
    this.onChange(changes);
  }
}

function changesOf(before: Feed, after: Feed, rowsOf: (name: TableName) => RowChange<unknown>[]): Changes {
  const rows = Object.fromEntries(tableNames.map((name) => [name, rowsOf(name)]));
  return { feed: { before, after }, ...rows } as Changes;
}

/** Returns the changes that make the state equal to the snapshot. Rows that are equal already keep their identity. */
function changesUpTo({ records }: Snapshot, state: State): Changes {
  if ((records.get("format") ?? format) !== format) {
    throw new Error("This store was written by a newer version of the Utlegg client");
  }
  const feed = records.has("feed") ? (JSON.parse(records.get("feed")!) as Feed) : emptyFeed;
  return changesOf(state.feed, feed, (name) => {
    const prefix = `${name}/`;
    const changes: RowChange<unknown>[] = [];
    for (const recordKey of records.keys()) {
      if (!recordKey.startsWith(prefix)) continue;
      const key = recordKey.slice(prefix.length);
      const before = state[name].get(key);
      const after: unknown = JSON.parse(records.get(recordKey)!);
      if (!sameData(before, after)) changes.push({ key, before, after });
    }
    for (const [key, before] of state[name].entries()) {
      if (!records.has(prefix + key)) changes.push({ key, before, after: undefined });
    }
    return changes;
  });
}

function writesOf(changes: Changes, newFiles: Map<string, Uint8Array>): Writes {
  const writes: Writes = { records: new Map(), files: new Map(newFiles) };
  if (changes.feed.after !== changes.feed.before) writes.records.set("feed", toJSON(changes.feed.after));
  for (const name of tableNames) {
    for (const { key, after } of changes[name]) {
      writes.records.set(`${name}/${key}`, after === undefined ? null : toJSON(after));
      if (name === "files" && after === undefined) writes.files.set(key, null);
    }
  }
  return writes;
}

/** Returns JSON that is plain ASCII. A store reads that about twice as fast as text with a single other letter. */
function toJSON(value: unknown): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[\u0080-\uffff]/g, escape);
}
