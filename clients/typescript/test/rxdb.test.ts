import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test, type TestContext } from "node:test";
import { createRxDatabase, type RxCollection } from "rxdb";
import { getRxStorageMemory } from "rxdb/plugins/storage-memory";
import { wrappedValidateAjvStorage } from "rxdb/plugins/validate-ajv";
import { type ClaimDocument, claimSchema, replicateClaims } from "../src/adapters/rxdb.js";
import { rowTests, type RowTable } from "./row-tests.js";
import type { Client } from "../src/index.js";
import { TestServer, trip } from "./support.js";

const backend = new TestServer();

async function openCollection(t: TestContext): Promise<RxCollection<ClaimDocument>> {
  const storage = wrappedValidateAjvStorage({ storage: getRxStorageMemory() });
  const database = await createRxDatabase({ name: `claims-${randomUUID()}`, storage, multiInstance: false });
  t.after(() => database.close());
  return (await database.addCollections({ claims: { schema: claimSchema } })).claims;
}

/** The replication runs only during `sync`, so that a test decides what the rows have seen. */
async function openTable(t: TestContext, client: Client): Promise<RowTable> {
  const collection = await openCollection(t);
  const replicate = async (): Promise<void> => {
    const replication = replicateClaims(client, collection);
    replication.error$.subscribe((error) => assert.fail(error));
    await replication.awaitInSync();
    replication.reSync();
    await replication.awaitInSync();
    await replication.cancel();
  };
  return {
    create: async (values) =>
      (await collection.insert({ id: `doc-${randomUUID()}`, expense_type_code: "", ...values })).id,
    update: (id, values) => collection.findOne(id).patch(values),
    delete: (id) => collection.findOne(id).remove(),
    rows: async () => (await collection.find().exec()).map((document) => document.toMutableJSON()),
    sync: async () => {
      await replicate();
      await client.sync().finally(replicate);
    },
  };
}

rowTests(backend, openTable);

test("a live replication sends a new document, and shows the decision, by itself", async (t) => {
  const { client } = await backend.mentor(t);
  const collection = await openCollection(t);
  replicateClaims(client, collection);
  client.start();
  const { expense_date } = trip;
  await collection.insert({
    id: "a",
    expense_type_code: "km_allowance",
    distance_km: "80",
    expense_date,
    submitted: true,
  });
  const reaches = (standing: string) =>
    new Promise((resolve) =>
      collection.findOne("a").$.subscribe((found) => found?.standing === standing && resolve(found)),
    );
  await reaches("in_review");
  await backend.decide(client.claims()[0], "approved");
  await reaches("approved");
  assert.equal(await collection.count().exec(), 1);
});

test("a document with no type says so, and is sent once it has one", async (t) => {
  const { client } = await backend.mentor(t);
  const table = await openTable(t, client);
  const id = await table.create({ description: "Ferje" });
  await table.sync();
  const [row] = await table.rows();
  assert.deepEqual([row?.standing, row?.errors?.[0]?.code], ["held", "expense_type_required"]);
  await table.update(id, { expense_type_code: "toll" });
  await table.sync();
  assert.equal(client.claims()[0]?.expense?.description, "Ferje");
});
