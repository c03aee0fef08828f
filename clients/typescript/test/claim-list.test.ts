import assert from "node:assert/strict";
import { test } from "node:test";
import type { Claim } from "../src/index.js";
import { daysAgo, randomNumbers, TestServer, trip } from "./support.js";

const backend = new TestServer();

function changedIn(after: Claim[], before: Claim[]): string[] {
  return after.filter((claim) => !before.includes(claim)).map(({ offlineId }) => offlineId);
}

test("a claim is the same object until it changes, whatever else does", async (t) => {
  const { client, reopen } = await backend.mentor(t);
  const offlineId = await client.save(trip);
  await client.save({ ...trip, distance_km: 2 });
  await client.submit({ ...trip, distance_km: 3 });
  await client.sync();

  let before = client.claims();
  const status = client.status();
  await client.sync();
  assert.ok(client.claims() === before, "a sync with no news");
  assert.deepEqual(client.status(), status);
  assert.ok(client.status() === client.status());

  await client.signDeclaration("Kari Nordmann");
  await client.sync();
  assert.ok(client.claims() === before, "a new catalogue");

  await client.save({ route: "Voss" }, { offlineId });
  assert.deepEqual(changedIn(client.claims(), before), [offlineId]);

  before = client.claims();
  await (await reopen()).client.save({ route: "Dale" }, { offlineId });
  await client.sync();
  assert.deepEqual(changedIn(client.claims(), before), [offlineId]);
  assert.equal(client.claim(offlineId)?.values.route, "Dale");
});

test("after any edits and syncs, the list equals that of a client that was just opened", async (t) => {
  const { client, reopen } = await backend.mentor(t);
  const below = randomNumbers(7);
  for (let step = 0; step < 150; step++) {
    const drafts = client.claims().filter(({ standing }) => standing === "draft");
    const { offlineId } = drafts[below(drafts.length + 3)] ?? {};
    const fields = { ...trip, expense_date: below(8) === 0 ? null : daysAgo(2 + below(9)) };
    if (offlineId && below(4) === 0) await client.delete(offlineId);
    else await client[below(4) === 0 ? "submit" : "save"](fields, { offlineId });
    if (below(20) === 0) await client.sync();
    if (below(5) > 0) continue;
    const fresh = (await reopen()).client;
    assert.deepEqual(client.claims(), fresh.claims());
    await fresh.close();
  }
  const days = client.claims().map(({ values }) => values.expense_date ?? "undated");
  assert.deepEqual(days, [...days].sort().reverse());
});
