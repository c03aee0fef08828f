import assert from "node:assert/strict";
import { test } from "node:test";
import type { Client } from "../src/index.js";
import { costlyParking, digestOf, dropReply, isPush, longTrip, onServer, pdf, TestServer, trip } from "./support.js";

const backend = new TestServer();

function stateOf(client: Client, offlineId: string): unknown[] {
  const { standing, unsent, withdrawable, owedNok } = client.claim(offlineId)!;
  return [standing, unsent, withdrawable, owedNok];
}

for (const [fields, standing, owed] of [
  [trip, "auto_approved", "43.75"],
  [longTrip, "in_review", "0.00"],
] as const) {
  test(`a claim that is ${standing} can be withdrawn offline`, async (t) => {
    const { mentor, client, reopen } = await backend.mentor(t);
    const id = await client.submit(fields);
    await client.sync();
    assert.deepEqual(stateOf(client, id), [standing, false, true, owed]);
    await client.withdraw(id);
    const restarted = (await reopen()).client;
    assert.deepEqual(stateOf(restarted, id), ["withdrawn", true, false, "0.00"]);
    await restarted.sync();
    assert.deepEqual(stateOf(restarted, id), ["withdrawn", false, false, "0.00"]);
    assert.ok((await onServer(mentor))[0]?.withdrawn_at);
  });
}

test("correcting 125 km to 12.5, with a double click, withdraws one claim and pays one", async (t) => {
  const { mentor, client } = await backend.mentor(t);
  const wrong = await client.submit({ ...trip, distance_km: 125, route: "Voss–Dale" });
  await client.sync();
  const [offlineId, second] = await Promise.all([client.correct(wrong), client.correct(wrong)]);
  assert.deepEqual([second, client.claim(offlineId)?.standing, client.claims().length], [offlineId, "draft", 2]);
  await client.submit({ distance_km: "12,5" }, { offlineId });
  await client.sync();
  const stored = (await onServer(mentor)).map(({ status, amount_nok, route, flags }) => [
    status,
    amount_nok,
    route,
    flags,
  ]);
  assert.deepEqual(stored.sort(), [
    ["auto_approved", "43.75", "Voss–Dale", []],
    ["rejected", "437.50", "Voss–Dale", []],
  ]);
});

test("a correction that comes after the approval is a conflict, and the new claim goes to a person", async (t) => {
  const { client } = await backend.mentor(t);
  const wrong = await client.submit(longTrip);
  await client.sync();
  await backend.decide(client.claim(wrong), "approved");
  const offlineId = await client.correct(wrong);
  await client.submit({ distance_km: 8 }, { offlineId });
  await client.sync();
  const [old, corrected] = [client.claim(wrong)!, client.claim(offlineId)!];
  assert.deepEqual([old.standing, old.conflicts[0]?.kind, old.owedNok], ["conflict", "locked", "280.00"]);
  assert.deepEqual([corrected.standing, corrected.expense?.flags], ["in_review", ["copied"]]);
});

test("a submission that was never sent, or that waits for a receipt, becomes a draft again", async (t) => {
  const { client } = await backend.mentor(t);
  const file = pdf("i hanskerommet");
  const waiting = await client.submit({ ...costlyParking, receipts: [digestOf(file)] });
  await client.sync();
  const unsent = await client.submit(trip);
  assert.deepEqual([await client.correct(unsent), await client.correct(waiting)], [unsent, waiting]);
  assert.deepEqual(
    [unsent, waiting].map((id) => client.claim(id)?.standing),
    ["draft", "draft"],
  );
  await client.addReceipt(file);
  await client.sync();
  assert.deepEqual(
    client.claims().map(({ expense }) => expense?.status),
    ["draft", "draft"],
  );
  assert.equal(client.claim(unsent)?.standing, "draft");

  await client.submit({ distance_km: 2 }, { offlineId: unsent });
  await client.sync();
  assert.equal(client.claim(unsent)?.standing, "auto_approved");
});

test("a submission whose reply was lost is withdrawn on the server", async (t) => {
  const { client, link } = await backend.mentor(t);
  const id = await client.submit(trip);
  link.once(isPush, dropReply);
  await assert.rejects(client.sync());
  await client.withdraw(id);
  assert.equal(client.claim(id)?.standing, "withdrawn");
  await client.sync();
  assert.deepEqual(stateOf(client, id), ["withdrawn", false, false, "0.00"]);
});

test("a withdrawn claim no longer excludes another, also before the server knows", async (t) => {
  const { client } = await backend.mentor(t);
  const id = await client.submit(trip);
  await client.sync();
  const bus = {
    expense_type_id: client.catalog()?.expense_types.find(({ category }) => category === "public_transport")?.id,
    amount_nok: 40,
    expense_date: trip.expense_date,
    trip_id: id,
  };
  assert.deepEqual(
    client.check(bus)?.errors.map(({ code }) => code),
    ["mutual_exclusivity_enforced"],
  );
  await client.withdraw(id);
  assert.deepEqual(client.check(bus)?.errors, []);
  await assert.rejects(client.withdraw(crypto.randomUUID()), { kind: "invalid", code: "not_found" });
});

test("an unreadable claim that support sets aside stays, with the note, until it is sent again", async (t) => {
  const { mentor, client, reopen } = await backend.mentor(t);
  const offlineId = await client.submit({ ...trip, distance_km: "12 eller 13", route: "Voss–Dale" });
  await client.sync();
  const resolution = { choice: "keep_server", note: "Send det på nytt" };
  await backend.admin.call("POST", `/v1/conflicts/${client.claim(offlineId)?.conflicts[0]?.id}/resolution`, resolution);
  await client.sync();
  const { standing, values, resolutions } = (await reopen()).client.claim(offlineId)!;
  assert.deepEqual([standing, values.route, resolutions[0]?.note], ["held", "Voss–Dale", "Send det på nytt"]);

  const tablet = (await backend.phone(t, mentor)).client;
  await tablet.sync();
  assert.deepEqual(tablet.resolutions(), resolutions);
  await tablet.dismissResolution(resolutions[0]!.conflict_id);
  assert.deepEqual(tablet.resolutions(), []);

  await client.submit({ distance_km: 13 }, { offlineId });
  await client.sync();
  const sent = client.claim(offlineId)!;
  assert.deepEqual([sent.standing, sent.expense?.route, client.resolutions()], ["auto_approved", "Voss–Dale", []]);
});

test("the mentor is not told of her own resolution", async (t) => {
  const { client } = await backend.mentor(t);
  const offlineId = await client.submit({ ...trip, distance_km: "mange" });
  await client.sync();
  await client.resolve(client.claim(offlineId)!.conflicts[0]!.id, { choice: "keep_server" });
  assert.deepEqual([client.resolutions(), client.claims()], [[], []]);
});
