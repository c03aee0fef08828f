import assert from "node:assert/strict";
import { test } from "node:test";
import { memoryStorage, type Store } from "../src/index.js";
import {
  costlyParking,
  dropReply,
  honorarium,
  isPush,
  longTrip,
  noSignal,
  onServer,
  trip,
  until,
  TestServer,
} from "./support.js";

const backend = new TestServer();

test("claims made offline survive a restart, and arrive once", async (t) => {
  const { mentor, client, link, reopen } = await backend.mentor(t);
  link.fault = noSignal;
  const id = await client.submit({ ...trip, distance_km: "3.075" });
  await client.save({ ...costlyParking, description: "Sykehuset" });
  await assert.rejects(client.sync(), { kind: "unreachable" });
  assert.deepEqual([client.status().connection, client.status().unsent], ["offline", 2]);
  await client.close();

  const { client: restarted } = await reopen();
  const queued = restarted.claim(id)!;
  assert.deepEqual([queued.standing, queued.values.distance_km, queued.values.amount_nok], ["queued", "3.08", "10.78"]);
  await restarted.sync();
  assert.deepEqual(restarted.status(), { connection: "synced", unsent: 0, error: null });
  assert.equal(restarted.claim(id)?.standing, "auto_approved");
  const stored = (await onServer(mentor)).map(({ status, amount_nok }) => `${status} ${amount_nok}`);
  assert.deepEqual(stored.sort(), ["auto_approved 10.78", "draft 180.00"]);
});

test("edits that never left the phone go as one change, and a claim deleted meanwhile only as its deletion", async (t) => {
  const { mentor, client, link } = await backend.mentor(t);
  const offlineId = await client.save({ ...trip, description: "Besøk" });
  await client.save({ distance_km: 70 }, { offlineId });
  await client.save({ distance_km: 20, description: null }, { offlineId });
  await client.submit({}, { offlineId });
  await client.delete(await client.submit(longTrip));
  await client.sync();
  assert.deepEqual(
    link
      .pushes()
      .flat()
      .map(({ action }) => action),
    ["submit", "delete"],
  );
  const stored = (await onServer(mentor)).map((expense) => [expense.status, expense.amount_nok, expense.description]);
  assert.deepEqual(stored, [["auto_approved", "70.00", null]]);
});

test("a change whose reply was lost is sent again unaltered, and a later edit follows it", async (t) => {
  const { mentor, client, link } = await backend.mentor(t);
  const offlineId = await client.save(trip);
  link.once(isPush, dropReply);
  await assert.rejects(client.sync());
  await client.submit({ distance_km: 14 }, { offlineId });
  await client.sync();
  const [first, second] = link.pushes();
  assert.deepEqual(second?.[0], first?.[0]);
  const stored = (await onServer(mentor)).map((expense) => [expense.status, expense.distance_km, expense.conflicts]);
  assert.deepEqual(stored, [["auto_approved", "14.00", []]]);
});

test("a claim whose reply was lost can still be deleted", async (t) => {
  const { mentor, client, link } = await backend.mentor(t);
  const offlineId = await client.save(trip);
  link.once(isPush, dropReply);
  await assert.rejects(client.sync());
  await client.delete(offlineId);
  await client.sync();
  assert.deepEqual([client.claims(), await onServer(mentor)], [[], []]);
});

test("a pull does not hide an edit that is not sent yet", async (t) => {
  const { mentor, client, link } = await backend.mentor(t);
  const offlineId = await client.save(trip);
  await client.sync();
  const { client: tablet } = await backend.phone(t, mentor);
  await tablet.sync();
  await tablet.save({ route: "Voss–Dale" }, { offlineId });
  await tablet.sync();

  await client.save({ distance_km: 30 }, { offlineId });
  link.fault = (sent, forward) => (isPush(sent) ? noSignal(sent, forward) : forward());
  await assert.rejects(client.sync());
  await assert.rejects(client.sync());
  const { values, unsent, expense } = client.claim(offlineId)!;
  assert.deepEqual(
    [values.route, values.distance_km, unsent, expense?.distance_km],
    ["Voss–Dale", "30.00", true, "12.50"],
  );
});

test("a value that the server cannot store stops no neighbour, and stays until it is corrected", async (t) => {
  const { mentor, client } = await backend.mentor(t);
  await client.submit(trip);
  const offlineId = await client.submit({ ...costlyParking, amount_nok: 1e30, description: "Ved rådhuset" });
  await client.submit(longTrip);
  await client.sync();
  const held = client.claim(offlineId)!;
  assert.deepEqual([held.standing, held.errors[0]?.code], ["held", "number_out_of_range"]);
  assert.equal((await onServer(mentor)).length, 2);

  await client.submit({ amount_nok: 30 }, { offlineId });
  await client.sync();
  const { standing, expense, conflicts } = client.claim(offlineId)!;
  assert.deepEqual(
    [standing, expense?.description, conflicts, client.unattachedConflicts()],
    ["in_review", "Ved rådhuset", [], []],
  );
});

test("a store that is emptied under an open client fills again from the server", async (t) => {
  let current = await memoryStorage()("first");
  const store: Store = {
    ...current,
    load: (known) => current.load(known),
    commit: (...args) => current.commit(...args),
  };
  const { client } = await backend.mentor(t, { storage: () => Promise.resolve(store) });
  const id = await client.submit(trip);
  await client.sync();
  current = await memoryStorage()("emptied");
  await client.sync();
  assert.equal(client.claim(id)?.standing, "auto_approved");
});

test("a claim has the server's notices of its last change", async (t) => {
  const { client } = await backend.mentor(t);
  const offlineId = await client.save({ ...trip, amount_nok: 999 });
  await client.sync();
  assert.deepEqual(
    client.claim(offlineId)?.notices.map(({ code }) => code),
    ["amount_recomputed"],
  );
  await client.save({ route: "Voss–Dale" }, { offlineId });
  await client.sync();
  assert.deepEqual(client.claim(offlineId)?.notices, []);
});

test("a claim without a type is refused before it is stored", async (t) => {
  const { client } = await backend.mentor(t);
  await assert.rejects(client.save({ amount_nok: 10 }), { kind: "invalid", code: "expense_type_required" });
  assert.deepEqual(client.claims(), []);
});

test("a long queue goes in batches, and a new phone gets it all in pages", async (t) => {
  const { mentor, client, link } = await backend.mentor(t);
  for (let km = 1; km <= 501; km++) await client.save({ ...trip, distance_km: km });
  await client.sync();
  assert.deepEqual(
    link.pushes().map(({ length }) => length),
    [500, 1],
  );

  const fresh = await backend.phone(t, mentor);
  await fresh.client.sync();
  assert.equal(new Set(fresh.client.claims().map(({ values }) => values.distance_km)).size, 501);
  assert.equal(fresh.link.sent.length, 3);
});

test("a declaration signed offline releases the claim that waits for it", async (t) => {
  const { client } = await backend.mentor(t);
  const id = await client.submit(honorarium);
  await client.sync();
  assert.equal(client.claim(id)?.standing, "waiting");
  const declaration = await client.signDeclaration("Kari Nordmann");
  assert.ok(client.hasDeclaration());
  await client.sync();
  const { standing, expense } = client.claim(id)!;
  assert.deepEqual([standing, expense?.confidentiality_declaration_id], ["in_review", declaration]);
});

test("a phone whose clock says next year has that claim held, and learns the right day", async (t) => {
  const nowMs = () => Date.now() + 365 * 24 * 3_600_000;
  const { client } = await backend.phone(t, await backend.organization.addUser(), { nowMs });
  const wrong = await client.submit({ ...trip, expense_date: client.today() });
  await client.sync();
  const right = await client.submit({ ...trip, expense_date: client.today() });
  await client.sync();
  assert.equal(client.claim(wrong)?.errors[0]?.code, "expense_date_not_future");
  assert.equal(client.claim(right)?.standing, "auto_approved");
});

test("a running client sends edits by itself, and hears of a question and a decision", async (t) => {
  const { client, link } = await backend.mentor(t);
  client.start();
  const offlineId = await client.submit(longTrip);
  const reaches = (standing: string) => until(client, () => client.claim(offlineId)?.standing === standing);
  await reaches("in_review");
  await backend.decide(client.claim(offlineId), "clarification_requested", { rejection_reason: "Hvor kjørte du?" });
  await reaches("question");
  await client.submit({ route: "Voss–Bergen" }, { offlineId });
  await reaches("in_review");
  await backend.decide(client.claim(offlineId), "approved");
  await reaches("approved");
  const decisions = (await client.decisions(offlineId)).map((d) => [d.decision, d.rejection_reason]);
  assert.deepEqual(decisions, [
    ["clarification_requested", "Hvor kjørte du?"],
    ["approved", null],
  ]);
  assert.ok(link.sent.some(({ wait }) => wait > 0));
});
