// testdata/store-0.1.0.json was written by version 0.1.0 of this library, against the server of that release.
// `claims` and `unsent` are what that version showed.
import "fake-indexeddb/auto";
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { type Claim, Client, indexedDBStorage, memoryStorage } from "../src/index.js";
import { onServer, TestServer } from "./support.js";

interface Fixture {
  userId: string;
  organizationId: string;
  revision: number;
  records: Record<string, string>;
  files: Record<string, string>;
  unsent: number;
  claims: object[];
}

const backend = new TestServer();
const fixture = JSON.parse(readFileSync(join(import.meta.dirname, "testdata/store-0.1.0.json"), "utf8")) as Fixture;
const files = new Map(Object.entries(fixture.files).map(([digest, text]) => [digest, new TextEncoder().encode(text)]));

/** Writes the fixture in the layout that version 0.1.0 gave its database. */
function writeIndexedDB(): Promise<void> {
  const request = indexedDB.open(`utlegg-${fixture.organizationId}-${fixture.userId}`, 1);
  request.onupgradeneeded = () => {
    const tables = { revision: [["revision", fixture.revision]], records: Object.entries(fixture.records), files };
    for (const [name, rows] of Object.entries(tables)) {
      const table = request.result.createObjectStore(name);
      for (const [key, value] of rows) table.put(value, key);
    }
  };
  return new Promise((resolve) => (request.onsuccess = () => resolve(request.result.close())));
}

/** Leaves out `passengers`, which the released version did not have. */
function shown(claim: Claim): object {
  const { offlineId, standing, unsent, editable, errors, conflicts } = claim;
  const { passengers, ...values } = claim.values;
  const { passengers: sent, ...fields } = claim.fields;
  assert.deepEqual([passengers, sent ?? []], [[], []]);
  return { offlineId, standing, values, fields, unsent, editable, errors, conflicts: conflicts.length };
}

test("a store of the released version shows the same claims, receipts and declaration", async (t) => {
  await writeIndexedDB();
  const { userId, organizationId } = fixture;
  const account = { server: "http://127.0.0.1", userId, organizationId, name: "Kari", token: null };
  const client = await Client.open({ account, storage: indexedDBStorage() });
  t.after(() => client.close());
  assert.deepEqual(client.claims().map(shown), fixture.claims);
  assert.deepEqual([client.status().unsent, client.hasDeclaration()], [fixture.unsent, true]);
  for (const [digest, bytes] of files) assert.deepEqual((await client.receipt(digest)).bytes, bytes);
  const approved = client.claims().find(({ standing }) => standing === "auto_approved");
  assert.deepEqual([approved?.paidNok, approved?.owedNok], ["0.00", "43.75"]);
  const check = client.check({ expense_type_code: "km_allowance", distance_km: 10, expense_date: "2026-03-01" });
  assert.deepEqual([check?.amountNok, check?.warnings], ["35.00", []]);
});

test("its queue is sent under the same IDs, with its receipt and its declaration", async (t) => {
  const mentor = await backend.organization.addUser();
  // The fixture's cursor, and the claims that had been answered, belong to another database.
  const records = new Map(Object.entries(fixture.records).filter(([key]) => !key.startsWith("claims/")));
  records.set("feed", JSON.stringify({ ...JSON.parse(records.get("feed")!), cursor: null }));
  const storage = memoryStorage();
  await (await storage(`utlegg-${backend.organization.id}-${mentor.userId}`)).commit(0, { records, files });

  const { client, link } = await backend.phone(t, mentor, { storage });
  await client.sync();
  const queued = [...records.keys()].filter((key) => key.startsWith("queue/"));
  assert.deepEqual(new Set(link.pushes()[0]?.map(({ change_id }) => `queue/${change_id}`)), new Set(queued));
  const stored = (await onServer(mentor)).map(
    ({ description, receipt_uploaded }) => `${description} ${receipt_uploaded}`,
  );
  assert.deepEqual(stored.sort(), ["Never sent true", "Reply lost false"]);
  assert.deepEqual([client.status().unsent, client.catalog()?.declarations.length], [0, 1]);
});
