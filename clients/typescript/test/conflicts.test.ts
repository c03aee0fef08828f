import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import { isPush, onServer, trip, TestServer } from "./support.js";

const backend = new TestServer();

/** One draft, known to a phone and a tablet. */
async function twoDevices(t: TestContext) {
  const { mentor, client: phone } = await backend.mentor(t);
  const offlineId = await phone.save(trip);
  await phone.sync();
  const { client: tablet } = await backend.phone(t, mentor);
  await tablet.sync();
  return { mentor, phone, tablet, offlineId };
}

test("two devices that change one field keep both values until the mentor chooses", async (t) => {
  const { phone, tablet, offlineId } = await twoDevices(t);
  await tablet.save({ distance_km: 20 }, { offlineId });
  await tablet.sync();
  await phone.submit({ distance_km: 30 }, { offlineId });
  await phone.sync();
  const { standing, values, conflicts } = phone.claim(offlineId)!;
  assert.deepEqual([standing, values.distance_km, Number(conflicts[0]?.fields.distance_km)], ["conflict", "20.00", 30]);

  assert.ok((await phone.choices(conflicts[0]!.id)).includes("take_device"));
  await phone.resolve(conflicts[0]!.id, { choice: "take_device" });
  await tablet.sync();
  for (const client of [phone, tablet]) {
    assert.deepEqual(
      [client.claim(offlineId)?.standing, client.claim(offlineId)?.values.amount_nok],
      ["auto_approved", "105.00"],
    );
  }
});

test("a change pulled while a form is open is not overwritten unseen", async (t) => {
  const { phone, tablet, offlineId } = await twoDevices(t);
  const opened = phone.claim(offlineId)!;
  await tablet.save({ distance_km: 20 }, { offlineId });
  await tablet.sync();
  await phone.sync();
  const edits = phone.changed(
    { ...trip, expense_date: trip.expense_date?.split("-").reverse().join("."), distance_km: "30" },
    opened.fields,
  );
  assert.deepEqual(edits, { distance_km: "30" });
  await phone.save(edits, { offlineId, baseVersion: opened.expense?.version });
  await phone.sync();
  assert.equal(phone.claim(offlineId)?.standing, "conflict");
});

test("an edit to a claim that was deleted elsewhere can become a new draft", async (t) => {
  const { mentor, phone, tablet, offlineId } = await twoDevices(t);
  await tablet.delete(offlineId);
  await tablet.sync();
  await phone.save({ description: "Besøk på Dale" }, { offlineId });
  await phone.sync();
  const [unattached] = phone.unattachedConflicts();
  assert.deepEqual([phone.claims(), unattached?.kind], [[], "deleted"]);

  const draft = await phone.resolve(unattached!.id, { choice: "new_draft" });
  assert.deepEqual([phone.claim(draft!)?.values.description, phone.unattachedConflicts()], ["Besøk på Dale", []]);
  assert.equal((await onServer(mentor)).length, 1);
});

test("after approval elsewhere, a new description is applied and a new distance is a conflict", async (t) => {
  const { phone, tablet, offlineId } = await twoDevices(t);
  await tablet.submit({}, { offlineId });
  await tablet.sync();
  await phone.save({ description: "Besøk på Dale" }, { offlineId });
  await phone.save({ distance_km: 30 }, { offlineId });
  await phone.sync();
  const { expense, conflicts } = phone.claim(offlineId)!;
  assert.deepEqual(
    [expense?.description, expense?.distance_km, conflicts[0]?.kind],
    ["Besøk på Dale", "12.50", "locked"],
  );
  await assert.rejects(phone.resolve(conflicts[0]!.id, { choice: "take_device" }), {
    code: "immutable_after_approval",
  });
  await phone.resolve(conflicts[0]!.id, { choice: "keep_server" });
  assert.equal(phone.claim(offlineId)?.standing, "auto_approved");
});

test("a choice is refused if the claim has changed since the mentor looked", async (t) => {
  const { phone, tablet, offlineId } = await twoDevices(t);
  await tablet.save({ distance_km: 20 }, { offlineId });
  await tablet.sync();
  await phone.save({ distance_km: 30 }, { offlineId });
  await phone.sync();
  const conflictId = phone.claim(offlineId)!.conflicts[0]!.id;
  await tablet.save({ distance_km: 40 }, { offlineId });
  await tablet.sync();

  await assert.rejects(phone.resolve(conflictId, { choice: "take_device" }), { code: "version_conflict" });
  assert.equal(phone.claim(offlineId)?.values.distance_km, "40.00");

  // An unsent edit of the mentor's own neither hides such a change nor counts as one.
  await tablet.save({ distance_km: 50 }, { offlineId });
  await tablet.sync();
  await phone.save({ route: "Voss–Dale" }, { offlineId });
  await assert.rejects(phone.resolve(conflictId, { choice: "take_device" }), { code: "version_conflict" });
  assert.equal(phone.claim(offlineId)?.values.distance_km, "50.00");
  await phone.save({ description: "Besøk" }, { offlineId });
  await phone.resolve(conflictId, { choice: "take_device" });
  assert.equal(phone.claim(offlineId)?.values.distance_km, "30.00");
});

test("a conflict can be resolved while the server takes no changes because too many are open", async (t) => {
  const { client, link } = await backend.mentor(t);
  const offlineId = await client.save({ ...trip, distance_km: "mange" });
  await client.sync();
  await client.save({ ...trip, distance_km: "flere" });
  link.once(isPush, async () => Response.json({ code: "too_many_open_conflicts" }, { status: 429 }));
  await client.resolve(client.claim(offlineId)!.conflicts[0]!.id, { choice: "keep_server" });
  assert.deepEqual([client.claims().map(({ values }) => values.distance_km), client.status().unsent], [["flere"], 0]);
});
