// Measures the client with 2,000 and 20,000 claims, against a real server. docs/develop/performance.md has the figures.
import { randomUUID } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { type Caller, createOrganization, Server } from "@utlegg/test-support";
import { nodeStorage } from "../src/adapters/node.js";
import { type Account, Client, identify, memoryStorage, type Storage } from "../src/index.js";

const sizes = [2_000, 20_000];
const batchChanges = 500;
const edits = 300;
const rounds = 3;

function median(values: number[]): number {
  return values.sort((a, b) => a - b)[values.length >> 1]!;
}

async function timeMs(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

/** Submits trips that are spread over the last 1,000 days. */
async function addClaims(mentor: Caller, count: number): Promise<void> {
  const device_id = randomUUID();
  for (let start = 0; start < count; start += batchChanges) {
    const changes = Array.from({ length: batchChanges }, (_, i) => {
      const n = start + i;
      const expense_date = new Date(Date.now() - (1 + (n % 1000)) * 86_400_000).toISOString().slice(0, 10);
      const fields = {
        expense_type_code: "km_allowance",
        distance_km: 1 + Math.floor(n / 1000),
        expense_date,
        route: "Voss–Dale",
      };
      return { change_id: randomUUID(), offline_id: randomUUID(), action: "submit", fields };
    });
    await mentor.call("POST", "/v1/sync", { device_id, changes, limit: 1 });
  }
}

async function firstSyncMs(account: Account, storage: Storage, subscribed: boolean): Promise<number> {
  const client = await Client.open({ account, storage });
  // What an application's list does on each notification.
  if (subscribed) client.subscribe(() => [client.claims(), client.status()]);
  gc?.();
  const ms = await timeMs(() => client.sync());
  await client.close();
  return ms;
}

async function measure(account: Account, newStorage: () => Storage): Promise<Record<string, string>> {
  const [plain, subscribed, opens, editTimes, listTimes]: [number[], number[], number[], number[], number[]] = [
    [],
    [],
    [],
    [],
    [],
  ];
  for (let round = 0; round < rounds; round++) {
    const storage = newStorage();
    plain.push(await firstSyncMs(account, newStorage(), false));
    subscribed.push(await firstSyncMs(account, storage, true));
    gc?.();
    const startMs = performance.now();
    const client = await Client.open({ account, storage });
    const claims = client.claims();
    opens.push(performance.now() - startMs);
    for (const { offlineId } of claims.slice(0, edits)) {
      editTimes.push(
        await timeMs(async () => client.claim(await client.save({ description: "Besøk" }, { offlineId }))),
      );
    }
    for (const { offlineId } of claims.slice(edits, 2 * edits)) {
      await client.save({ description: "Besøk" }, { offlineId });
      listTimes.push(await timeMs(async () => client.claims()));
    }
    await client.close();
  }
  return {
    "edit and claim(id), ms": median(editTimes).toFixed(2),
    "then claims(), ms": median(listTimes).toFixed(2),
    "open and list, ms": median(opens).toFixed(0),
    "first sync, ms": median(plain).toFixed(0),
    "with a subscriber, ms": median(subscribed).toFixed(0),
  };
}

const server = await Server.start();
// The databases are beside the source, because a temporary directory may be in memory, where fsync is free.
const directory = await mkdtemp(join(import.meta.dirname, "../../node_modules/.bench-"));
try {
  const organization = await createOrganization(server);
  const stores = {
    memory: memoryStorage,
    SQLite: () => nodeStorage({ Database: DatabaseSync, directory: join(directory, randomUUID()) }),
  };
  const results: Record<string, object> = {};
  for (const size of sizes) {
    const mentor = await organization.addUser();
    await addClaims(mentor, size);
    const account = await identify(server.url, mentor.token);
    for (const [name, newStorage] of Object.entries(stores))
      results[`${name}, ${size}`] = await measure(account, newStorage);
  }
  console.table(results);
} finally {
  await server.close();
  await rm(directory, { recursive: true });
}
