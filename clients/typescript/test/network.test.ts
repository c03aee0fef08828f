import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { backoffMs } from "../src/backoff.js";
import { identify, memoryStorage } from "../src/index.js";
import { isPush, onServer, stall, trip, until, TestServer } from "./support.js";

const backend = new TestServer();

const answer = (status: number, body: string, headers?: HeadersInit) => () =>
  Promise.resolve(new Response(body, { status, headers }));

test("a 413 splits the batch until it fits, in order", async (t) => {
  const { mentor, client, link } = await backend.mentor(t);
  for (let km = 1; km <= 9; km++) await client.save({ ...trip, distance_km: km });
  const tooLarge = answer(413, "<h1>Request Entity Too Large</h1>");
  link.fault = (sent, forward) => (sent.changes.length > 3 ? tooLarge() : forward());
  await client.sync();
  assert.deepEqual(
    link.pushes().map(({ length }) => length),
    [9, 5, 3, 3, 3],
  );
  assert.deepEqual(link.pushes().slice(2).flat(), link.pushes()[0]);
  assert.equal((await onServer(mentor)).length, 9);
});

test("one change over the server's limit leaves the queue, and its text stays on the phone", async (t) => {
  const { mentor, client } = await backend.mentor(t);
  const description = "x".repeat(5 << 20);
  const offlineId = await client.submit({ ...trip, description });
  await client.submit(trip);
  await client.sync();
  const held = client.claim(offlineId)!;
  assert.deepEqual([held.standing, held.errors[0]?.code, client.status().unsent], ["held", "body_too_large", 0]);
  assert.ok(held.values.description === description);

  await client.submit({ description: "Kortere" }, { offlineId });
  await client.sync();
  assert.equal((await onServer(mentor)).length, 2);
});

for (const [what, status, body] of [
  ["a hotel's sign-in page", 200, "<html>Welcome</html>"],
  ["a stranger's JSON", 200, '{"results": [], "cursor": "x"}'],
  ["a proxy's 401", 401, "Authorization required"],
  ["a gateway's 502", 502, ""],
] as const) {
  test(`${what} takes nothing from the queue`, async (t) => {
    const { mentor, client, link } = await backend.mentor(t);
    await client.submit(trip);
    link.once(isPush, answer(status, body));
    await assert.rejects(client.sync());
    assert.equal(client.status().unsent, 1);
    await client.sync();
    assert.equal((await onServer(mentor)).length, 1);
  });
}

for (const headers of [
  { "Retry-After": "600", Date: "Sun, 01 Mar 2026 12:00:00 GMT" },
  { "Retry-After": "Sun, 01 Mar 2026 12:10:00 GMT", Date: "Sun, 01 Mar 2026 12:00:00 GMT" },
]) {
  test(`nothing is sent before Retry-After: ${headers["Retry-After"]}`, async (t) => {
    const { client, link } = await backend.mentor(t);
    link.once(() => true, answer(429, "{}", headers));
    await assert.rejects(client.sync(), { kind: "busy", retryAfterMs: 600_000 });
    const requests = link.sent.length;
    await client.submit(trip);
    await assert.rejects(client.sync(), { kind: "busy" });
    assert.equal(link.sent.length, requests);
  });
}

test("a running client comes back by itself after Retry-After", async (t) => {
  const { client, link } = await backend.mentor(t);
  const id = await client.submit(trip);
  link.once(isPush, answer(503, "{}", { "Retry-After": "1" }));
  client.start();
  await until(client, () => client.status().connection === "failing");
  await until(client, () => client.claim(id)?.standing === "auto_approved");
  assert.equal(link.pushes().length, 2);
});

test("the pause after failures doubles up to a minute, and is spread out", () => {
  assert.deepEqual(
    [1, 2, 3, 7, 5000].map((failures) => backoffMs(failures, 1)),
    [1000, 2000, 4000, 60_000, 60_000],
  );
  assert.equal(backoffMs(3, 0), 2000);
});

test("a revoked token signs out, and the queue waits for the next", async (t) => {
  const { mentor, client } = await backend.mentor(t);
  const issued = await backend.admin.call<{ id: string; token: string }>(
    "POST",
    `/v1/users/${mentor.userId}/tokens`,
    {},
  );
  client.setToken(issued.token);
  await backend.admin.call("DELETE", `/v1/tokens/${issued.id}`);
  await client.submit(trip);
  await assert.rejects(client.sync(), { kind: "signed_out" });
  await client.save(trip);
  assert.deepEqual([client.status().connection, client.status().unsent], ["signed_out", 2]);

  client.setToken(mentor.token);
  await client.sync();
  assert.equal((await onServer(mentor)).length, 2);
});

test("a second person on the phone gets nothing of the first one's queue, which survives", async (t) => {
  const storage = memoryStorage();
  const first = await backend.mentor(t, { storage });
  await first.client.submit(trip);
  await first.client.signDeclaration("Kari Nordmann");
  const second = await backend.organization.addUser("peer_mentor", "Ola Hansen");

  const own = await backend.phone(t, second, { storage, account: await identify(backend.server.url, second.token) });
  await own.client.sync();
  assert.deepEqual(own.client.claims(), []);

  // An application that puts the new token into the old client does no harm either.
  first.client.setToken(second.token);
  await assert.rejects(first.client.sync(), { kind: "signed_out", code: "owner_mismatch" });
  await own.client.sync();
  assert.deepEqual([await onServer(second), own.client.hasDeclaration()], [[], false]);

  await (await first.reopen()).client.sync();
  assert.equal((await onServer(first.mentor)).length, 1);
});

test("a large request is compressed, with the application's own function if it gives one", async (t) => {
  for (const gzip of [undefined, t.mock.fn((bytes: Uint8Array) => gzipSync(bytes))]) {
    const { mentor, client, link } = await backend.mentor(t, { gzip });
    for (let km = 1; km <= 100; km++) await client.save({ ...trip, distance_km: km });
    await client.sync();
    const { init, changes } = link.sent.find(isPush)!;
    assert.ok((init.body as Uint8Array).length < JSON.stringify(changes).length / 4);
    assert.equal(link.sent[0]?.headers.get("Content-Encoding"), null);
    assert.equal((await onServer(mentor)).length, 100);
    if (gzip) assert.equal(gzip.mock.callCount(), 1);
  }
});

test("stop cuts off a push that gets no answer, and the change is sent later", async (t) => {
  const { mentor, client, link } = await backend.mentor(t);
  await client.submit(trip);
  link.once(isPush, (sent, forward) => (void client.stop(), stall(sent, forward)));
  await assert.rejects(client.sync(), { code: "stopped" });
  assert.deepEqual(client.status(), { connection: "idle", unsent: 1, error: null });
  await client.sync();
  assert.equal((await onServer(mentor)).length, 1);
});

test("the server has no notice about the library's own requests", async (t) => {
  const { client, link } = await backend.mentor(t);
  const notices: unknown[] = [];
  link.fault = async (_, forward) => {
    const response = await forward();
    const reply = await response.clone().json();
    notices.push(...reply.notices, ...reply.results.flatMap((result: { notices: unknown[] }) => result.notices));
    return response;
  };
  const id = await client.submit(trip);
  await client.sync();
  await client.submit({ distance_km: 3 }, { offlineId: await client.correct(id) });
  await client.sync();
  assert.deepEqual([link.pushes().length, notices], [2, []]);
});
