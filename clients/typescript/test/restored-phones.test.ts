import assert from "node:assert/strict";
import { test } from "node:test";
import { dropReply, isPush, onServer, TestServer, trip } from "./support.js";

const backend = new TestServer();

test("a backup's 44 km does not replace the 4.4 km that it was corrected to", async (t) => {
  const { mentor, client, backUp } = await backend.mentor(t);
  const offlineId = await client.submit({ ...trip, distance_km: 44 });
  const restore = await backUp();
  await client.save({ distance_km: "4,4" }, { offlineId });
  await client.sync();
  const restored = (await restore()).client;
  await restored.sync();
  assert.deepEqual(
    (await onServer(mentor)).map(({ status, distance_km }) => [status, distance_km]),
    [["draft", "4.40"]],
  );
  assert.equal(restored.claim(offlineId)?.standing, "conflict");
});

test("a claim that was deleted before it synced does not come back from a backup", async (t) => {
  const { mentor, client, backUp } = await backend.mentor(t);
  const offlineId = await client.submit(trip);
  const restore = await backUp();
  await client.delete(offlineId);
  await client.sync();
  const restored = (await restore()).client;
  await restored.sync();
  assert.deepEqual([await onServer(mentor), restored.unattachedConflicts()[0]?.kind], [[], "deleted"]);
});

test("a restored phone can withdraw a claim that it believes was never sent", async (t) => {
  const { client, backUp } = await backend.mentor(t);
  const offlineId = await client.submit(trip);
  const restore = await backUp();
  await client.sync();
  const restored = (await restore()).client;
  await restored.withdraw(offlineId);
  await restored.sync();
  assert.equal(restored.claim(offlineId)?.standing, "withdrawn");
});

test("two phones with one device ID conflict as two devices do", async (t) => {
  const { client, backUp } = await backend.mentor(t);
  const offlineId = await client.save(trip);
  await client.sync();
  const clone = (await (await backUp())()).client;
  await client.save({ distance_km: 35 }, { offlineId });
  await client.sync();
  await clone.submit({ distance_km: 22 }, { offlineId });
  await clone.sync();
  const { standing, values } = clone.claim(offlineId)!;
  assert.deepEqual([clone.deviceId(), standing, values.distance_km], [client.deviceId(), "conflict", "35.00"]);
});

test("every submission in a restored queue goes to a person, over several batches, and later ones do not", async (t) => {
  const { client, backUp } = await backend.mentor(t);
  const restore = await backUp();
  await client.save(trip);
  await client.sync();
  const restored = await restore();
  const ids = [];
  for (const distance_km of [1, 2, 3]) ids.push(await restored.client.submit({ ...trip, distance_km }));
  restored.link.fault = async (sent, forward) =>
    sent.changes.length > 1 ? new Response("", { status: 413 }) : forward();
  await restored.client.sync();
  ids.push(await restored.client.submit({ ...trip, distance_km: 4 }));
  await restored.client.sync();
  const flagged = ["device_restored"];
  assert.deepEqual(
    ids.map((id) => restored.client.claim(id)?.expense?.flags),
    [flagged, flagged, flagged, []],
  );
});

test("lost replies and two tabs are not taken for a restored phone", async (t) => {
  const { mentor, client, link, reopen } = await backend.mentor(t);
  const tab = (await reopen()).client;
  for (let km = 1; km <= 3; km++) {
    const offlineId = await client.save({ ...trip, distance_km: 40 });
    link.once(isPush, dropReply);
    await assert.rejects(client.sync());
    await tab.submit({ distance_km: km }, { offlineId });
    await Promise.all([client.sync(), tab.sync()]);
  }
  const stored = (await onServer(mentor)).map(({ status, flags, conflicts }) => [status, flags, conflicts]);
  assert.deepEqual(stored, Array(3).fill(["auto_approved", [], []]));
});
