import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test, type TestContext } from "node:test";
import { appSchema, Database, type DirtyRaw, Model, tableSchema } from "@nozbe/watermelondb";
import loki from "@nozbe/watermelondb/adapters/lokijs/index.js";
import { hasUnsyncedChanges } from "@nozbe/watermelondb/sync/index.js";
import logger from "@nozbe/watermelondb/utils/common/logger/index.js";
import { claimColumns, synchronizeClaims } from "../src/adapters/watermelondb.js";
import type { Client } from "../src/index.js";
import { rowTests, type RowTable } from "./row-tests.js";
import { TestServer } from "./support.js";

const backend = new TestServer();
logger.default.silence();

class ClaimModel extends Model {
  static override table = "claims";
}

class NoteModel extends Model {
  static override table = "notes";
}

function openDatabase(): Database {
  const tables = [tableSchema({ name: "claims", columns: claimColumns }), tableSchema({ name: "notes", columns: [] })];
  const adapter = new loki.default({
    dbName: randomUUID(),
    schema: appSchema({ version: 1, tables }),
    useWebWorker: false,
    useIncrementalIndexedDB: true,
    extraLokiOptions: { autosave: false },
  });
  return new Database({ adapter, modelClasses: [ClaimModel, NoteModel] });
}

async function openTable(_: TestContext, client: Client): Promise<RowTable> {
  const database = openDatabase();
  const claims = database.get("claims");
  // `_setRaw` is what the decorator `@field` calls.
  const set = (values: object) => (model: Model) => {
    for (const [name, value] of Object.entries(values)) {
      model._setRaw(name, Array.isArray(value) ? JSON.stringify(value) : value);
    }
  };
  const rowOf = (raw: DirtyRaw) => ({ ...raw, receipts: JSON.parse(raw.receipts), errors: JSON.parse(raw.errors) });
  return {
    create: (values) => database.write(async () => (await claims.create(set(values))).id),
    update: (id, values) => database.write(async () => (await claims.find(id)).update(set(values))),
    delete: (id) => database.write(async () => (await claims.find(id)).markAsDeleted()),
    rows: async () => (await claims.query().fetch()).map(({ _raw }) => rowOf(_raw)),
    sync: () => synchronizeClaims({ client, database }),
  };
}

rowTests(backend, openTable);

test("calls may overlap, and rows of other tables are not marked as synced", async (t) => {
  const { client } = await backend.mentor(t);
  const database = openDatabase();
  await database.write(() => database.get("notes").create(() => undefined));
  await Promise.all([synchronizeClaims({ client, database }), synchronizeClaims({ client, database })]);
  assert.equal(await hasUnsyncedChanges({ database }), true);
});
