// The entry point "@utlegg/client/watermelondb": synchronization between a WatermelonDB table and a client.
import type { ColumnSchema, Database, DirtyRaw } from "@nozbe/watermelondb";
import { synchronize } from "@nozbe/watermelondb/sync/index.js";
import type { Client } from "../client.js";
import { TaskQueue } from "../task-queue.js";
import { type ClaimRow, columns, RowSync } from "./rows.js";

/** The columns of the claims' table, for `tableSchema`. `receipts`, `passengers` and `errors` contain JSON. */
export const claimColumns: ColumnSchema[] = Object.entries(columns).map(([name, type]) => ({
  name,
  type: type === "array" ? "string" : type,
  isOptional: type === "string" || type === "array",
}));

export interface SynchronizeOptions {
  client: Client;
  /** A database that nothing else synchronizes. Each account needs one of its own. */
  database: Database;
  /** "claims" by default. */
  table?: string;
}

/** WatermelonDB's own type for this does not resolve. */
interface TableChanges {
  created: DirtyRaw[];
  updated: DirtyRaw[];
  deleted: string[];
}

// WatermelonDB fails if two calls of `synchronize` overlap.
const tasks = new TaskQueue();

/**
 * Queues the table's edits in the client, syncs the client, and writes its claims to the table.
 * If the client's sync fails, it throws that error after it has done the rest, and nothing is lost.
 */
export async function synchronizeClaims(options: SynchronizeOptions): Promise<void> {
  await copyClaims(options);
  try {
    await options.client.sync();
  } finally {
    await copyClaims(options);
  }
}

/** As `synchronizeClaims`, with no request to the server. Use it with a client that has been started. */
export function copyClaims({ client, database, table = "claims" }: SynchronizeOptions): Promise<void> {
  const rows = new RowSync(client);
  const collection = database.get(table);

  async function pull(): Promise<TableChanges> {
    const present = (await collection.query().fetch()).map(({ _raw }) => _raw as DirtyRaw & { id: string });
    const deletedHere = new Set(await database.adapter.getDeletedRecords(table));
    const isSame = (raw: DirtyRaw, row: ClaimRow): boolean =>
      Object.entries(rawOf(row)).every(([name, value]) => raw[name] === value);
    const { created, updated, deleted } = rows.compare([...present, ...[...deletedHere].map((id) => ({ id }))], isSame);
    return {
      created: created.map(rawOf),
      updated: updated.filter(({ id }) => !deletedHere.has(id)).map(rawOf),
      // WatermelonDB would destroy a row with its unsent edit. Once that is pushed, the server keeps it as a conflict.
      deleted: deleted.filter((raw: DirtyRaw) => raw._status === "synced").map(({ id }) => id),
    };
  }

  /** Returns the IDs of the rows that the client cannot store. WatermelonDB keeps those as unsynced. */
  async function push({ created, updated, deleted }: TableChanges): Promise<string[]> {
    const refused: string[] = [];
    for (const raw of [...created, ...updated]) {
      const changed = String(raw._changed).split(",");
      const row = { ...raw, id: String(raw.id), receipts: listOf(raw.receipts), passengers: listOf(raw.passengers) };
      const errors = await rows.push(row, (column) => raw._status === "created" || changed.includes(column));
      if (errors.length > 0) refused.push(row.id);
    }
    for (const id of deleted) {
      // `find` also finds a row that is marked as deleted.
      const raw: DirtyRaw = (await collection.find(id))._raw;
      await rows.delete(id, Number(raw.version));
    }
    return refused;
  }

  const exchange = (): Promise<void> =>
    synchronize({
      database,
      pullChanges: async () => ({ changes: { [table]: await pull() }, timestamp: Date.now() }),
      pushChanges: async ({ changes }) => {
        const tables: Record<string, TableChanges> = changes;
        const own = tables[table];
        return { experimentalRejectedIds: { ...otherTables(tables, table), [table]: own ? await push(own) : [] } };
      },
      // By default the pull would give an edited row the newest version, and its push would then overwrite
      // another device's edit without a conflict. So an edited row stays as it is until it has been pushed.
      conflictResolver: (_, local, __, resolved) => (local._status === "synced" ? resolved : { ...local }),
    });
  // WatermelonDB pulls before it pushes, so the second exchange shows what the client made of the pushed rows.
  return tasks.run(() => exchange().then(exchange));
}

/** Returns the changed rows of the application's other tables, which must not be marked as synced. */
function otherTables(changes: Record<string, TableChanges>, table: string): Record<string, string[]> {
  const idsOf = ({ created, updated, deleted }: TableChanges): string[] => [
    ...[...created, ...updated].map((raw) => String(raw.id)),
    ...deleted,
  ];
  return Object.fromEntries(
    Object.entries(changes).flatMap(([name, set]) => (name === table ? [] : [[name, idsOf(set)]])),
  );
}

function listOf(json: unknown): string[] {
  return JSON.parse(typeof json === "string" && json ? json : "[]") as string[];
}

function rawOf(row: ClaimRow): DirtyRaw {
  return {
    ...row,
    receipts: JSON.stringify(row.receipts),
    passengers: JSON.stringify(row.passengers),
    errors: JSON.stringify(row.errors),
  };
}
