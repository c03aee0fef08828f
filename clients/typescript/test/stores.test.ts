import "fake-indexeddb/auto";
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdtempSync, readdirSync, rmSync, truncateSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test, type TestContext } from "node:test";
import { buildSync } from "esbuild";
import { Client, indexedDBStorage, memoryStorage, type Storage, type Store } from "../src/index.js";
import { generation, generationsIn } from "./generations.js";
import { DatabaseSync, sqliteStorages } from "./storages.js";
import { pdf, trip, until } from "./support.js";

const scratch = mkdtempSync(join(tmpdir(), "utlegg-stores-"));
after(() => rmSync(scratch, { recursive: true, force: true }));
const newDirectory = (): string => mkdtempSync(join(scratch, "store-"));

const storages: [string, Storage][] = [
  ["memory", memoryStorage()],
  ["IndexedDB", indexedDBStorage()],
  ...Object.entries(sqliteStorages).map(([name, make]): [string, Storage] => [
    name,
    make(newDirectory(), DatabaseSync),
  ]),
];

async function openClient(t: TestContext, storage: Storage, userId: string): Promise<Client> {
  const account = { server: "http://127.0.0.1", userId, organizationId: userId, name: "Kari", token: null };
  const client = await Client.open({ account, storage });
  t.after(() => client.close());
  return client;
}

async function openStore(t: TestContext, storage: Storage, name: string = randomUUID()): Promise<Store> {
  const store = await storage(name);
  t.after(() => store.close());
  return store;
}

for (const [name, storage] of storages) {
  test(`${name}: a commit on an old revision writes nothing`, async (t) => {
    const store = await openStore(t, storage);
    const writes = (text: string | null) => ({
      records: new Map([["key", text]]),
      files: new Map([["file", text === null ? null : pdf(text)]]),
    });
    assert.deepEqual([await store.commit(0, writes("first")), await store.commit(0, writes("late"))], [true, false]);
    assert.deepEqual(await store.load(null), { revision: 1, records: new Map([["key", "first"]]) });
    assert.deepEqual([await store.readFile("file"), await store.load(1)], [pdf("first"), null]);
    await store.commit(1, writes(null));
    assert.deepEqual([await store.readFile("file"), (await store.load(1))?.records.size], [null, 0]);
  });

  test(`${name}: a commit that fails half-way writes nothing, and the next one works`, async (t) => {
    const store = await openStore(t, storage);
    await store.commit(0, generation(1));
    const failing = generation(2);
    failing.files[Symbol.iterator] = () => assert.fail("disk full");
    await assert.rejects(async () => store.commit(1, failing), /disk full/);
    assert.deepEqual(await generationsIn(store), [1]);
    await store.commit(1, generation(2));
    assert.deepEqual(await generationsIn(store), [2]);
  });

  test(`${name}: any text, and a receipt, is the same after a restart, and another account sees neither`, async (t) => {
    const userId = randomUUID();
    const client = await openClient(t, storage, userId);
    const description = "Blåbær 🫐 '); DROP TABLE records; -- \0 \ud83d";
    const digest = await client.addReceipt(pdf("parkering"));
    const id = await client.submit({ ...trip, description, receipts: [digest] });
    await client.close();
    const restarted = await openClient(t, storage, userId);
    assert.equal(restarted.claim(id)?.fields.description, description);
    assert.deepEqual((await restarted.receipt(digest)).bytes, pdf("parkering"));
    const other = await openClient(t, storage, randomUUID());
    assert.deepEqual(other.claims(), []);
    await assert.rejects(other.receipt(digest), { kind: "signed_out" });
  });

  test(`${name}: two clients that write at once lose nothing, and see each other's claims`, async (t) => {
    const userId = randomUUID();
    const tabs = await Promise.all([openClient(t, storage, userId), openClient(t, storage, userId)]);
    const ids = await Promise.all(tabs.flatMap((tab) => Array.from({ length: 20 }, () => tab.submit(trip))));
    for (const tab of [...tabs, await openClient(t, storage, userId)]) {
      await until(tab, () => tab.claims().length >= ids.length);
      assert.deepEqual(new Set(tab.claims().map(({ offlineId }) => offlineId)), new Set(ids));
    }
  });
}

// It is bundled once, because starting it through tsx twenty times would be slow.
const killedWriter = join(import.meta.dirname, "../../node_modules/.cache", `killed-writer-${randomUUID()}.mjs`);
const entryPoints = [join(import.meta.dirname, "killed-writer.ts")];
buildSync({ entryPoints, outfile: killedWriter, bundle: true, format: "esm", platform: "node", packages: "external" });
after(() => rmSync(killedWriter));

// browser.test.ts does the same to IndexedDB.
for (const [name, make] of Object.entries(sqliteStorages)) {
  test(`${name}: a kill at any step of a commit leaves all of it or none, and no unused file`, async () => {
    const outcomes: number[][] = [];
    for (let step = 0, killed = true; killed; step++) {
      const directory = newDirectory();
      const storage = make(directory, DatabaseSync);
      const before = await storage("account");
      await before.commit(0, generation(1));
      await before.close();
      const writer = spawnSync(process.execPath, [killedWriter, name, directory, `${step}`], { encoding: "utf8" });
      killed = writer.signal === "SIGKILL";
      assert.ok(killed || writer.status === 0, writer.stderr);
      const store = await storage("account");
      outcomes.push(await generationsIn(store));
      await store.close();
      const files = readdirSync(directory, { recursive: true }).filter((path) => /receipts.\d/.test(`${path}`));
      assert.equal(files.length, name === "Node with blobs" ? 0 : 2);
      rmSync(directory, { recursive: true });
    }
    // BEGIN, two statements of records, two files, the revision and COMMIT; then after COMMIT, and with no kill.
    assert.deepEqual(outcomes, [[1], [1], [1], [1], [1], [1], [1], [2], [2]]);
  });

  test(`${name}: a part of a file can be read`, async (t) => {
    const store = await openStore(t, make(newDirectory(), DatabaseSync));
    await store.commit(0, { records: new Map(), files: new Map([["file", Uint8Array.of(0, 1, 2, 3, 4)]]) });
    const parts = [await store.readFilePart?.("file", 1, 3), await store.readFilePart?.("file", 3, 99)];
    assert.deepEqual(parts, [Uint8Array.of(1, 2), Uint8Array.of(3, 4)]);
  });
}

test("a receipt file that lost its end when the power went counts as missing", async (t) => {
  const directory = newDirectory();
  const store = await openStore(t, sqliteStorages.Expo!(directory, DatabaseSync), "account");
  await store.commit(0, { records: new Map(), files: new Map([["file", pdf("parkering")]]) });
  truncateSync(join(directory, "account-receipts", "1-0"), 10);
  assert.equal(await store.readFile("file"), null);
});

for (const written of [false, true]) {
  test(`IndexedDB: a connection that is lost ${written ? "after" : "before"} a write is opened again, and the write happens once`, async (t) => {
    const store = await openStore(t, indexedDBStorage());
    const lost = new DOMException("Connection to Indexed Database server lost", "UnknownError");
    const { transaction: begin } = IDBDatabase.prototype;
    const beginAndLose = function (this: IDBDatabase, ...args: Parameters<typeof begin>): IDBTransaction {
      if (!written) throw lost;
      const transaction = begin.apply(this, args);
      Object.defineProperties(transaction, { oncomplete: { set: () => undefined } });
      transaction.addEventListener("complete", (event) => transaction.onabort?.(event));
      return transaction;
    };
    const mock = t.mock.method(IDBDatabase.prototype, "transaction", beginAndLose, { times: 1 });
    assert.equal(await store.commit(0, generation(1)), true);
    assert.deepEqual([mock.mock.callCount(), await generationsIn(store)], [1, [1]]);
  });
}

test("an edit that the store cannot write is reported, and is not shown as saved", async (t) => {
  let full = false;
  const storage: Storage = async (name) => {
    const store = await memoryStorage()(name);
    return { ...store, commit: (...args) => (full ? Promise.reject(new Error("disk full")) : store.commit(...args)) };
  };
  const client = await openClient(t, storage, randomUUID());
  full = true;
  await assert.rejects(client.submit(trip), /disk full/);
  assert.deepEqual([client.claims(), client.status().unsent], [[], 0]);
  full = false;
  await client.submit(trip);
  assert.equal(client.claims().length, 1);
});
