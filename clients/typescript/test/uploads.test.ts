import assert from "node:assert/strict";
import { test } from "node:test";
import type { Client } from "../src/index.js";
import {
  costlyParking,
  digestOf,
  dropReply,
  type Fault,
  isUpload,
  type Link,
  noSignal,
  pdf,
  type Sent,
  stall,
  TestServer,
  trip,
  until,
} from "./support.js";

const backend = new TestServer();
const large = pdf("x".repeat(1_000_000));

async function submitWith(client: Client, file: Uint8Array): Promise<string> {
  return client.submit({ ...costlyParking, receipts: [await client.addReceipt(file)] });
}

function uploadedBytes(link: Link): number {
  return link.sent.filter(isUpload).reduce((sum, { init }) => sum + (init.body as Uint8Array).length, 0);
}

const isUploadOf = (file: Uint8Array) => (sent: Sent) => isUpload(sent) && sent.path.endsWith(digestOf(file));
const isLastPart = (sent: Sent): boolean =>
  isUpload(sent) && Number(sent.headers.get("Upload-Offset")) + (sent.init.body as Uint8Array).length === large.length;

test("claims are sent while every upload is stalled, and stop ends the uploads at once", async (t) => {
  const { client, link } = await backend.mentor(t);
  link.fault = (sent, forward) => (isUpload(sent) ? stall(sent, forward) : forward());
  client.start();
  const waiting = [
    await submitWith(client, large),
    await submitWith(client, pdf("a")),
    await submitWith(client, pdf("b")),
  ];
  const everything = assert.rejects(client.sync(), { code: "stopped" });
  await until(client, () => client.uploads().length === 3 && link.sent.some(isUpload));

  const id = await client.submit(trip);
  await until(client, () => client.claim(id)?.standing === "auto_approved");
  await client.syncClaims();
  assert.deepEqual(client.status(), { connection: "syncing", unsent: 3, error: null });

  await client.stop();
  await everything;
  link.fault = null;
  await client.sync();
  assert.deepEqual(
    waiting.map((id) => client.claim(id)?.standing),
    ["in_review", "in_review", "in_review"],
  );
});

test("a stalled file and a failing file do not keep the others back, and the failing one is tried again", async (t) => {
  const { client, link } = await backend.mentor(t);
  const [stalled, failing, good] = [pdf("stalled"), pdf("failing"), pdf("good")];
  let broken = true;
  link.fault = (sent, forward) => {
    if (isUploadOf(stalled)(sent)) return stall(sent, forward);
    return broken && isUploadOf(failing)(sent) ? noSignal(sent, forward) : forward();
  };
  const ids = [await submitWith(client, stalled), await submitWith(client, failing), await submitWith(client, good)];
  client.start();
  await until(client, () => client.claim(ids[2]!)?.standing === "in_review");
  const failed = client.uploads().filter(({ error }) => error);
  assert.deepEqual([failed.map(({ digest }) => digest), client.status().connection], [[digestOf(failing)], "failing"]);

  broken = false;
  await until(client, () => client.claim(ids[1]!)?.standing === "in_review" && !client.status().error);
  assert.equal(link.sent.filter(isUploadOf(good)).length, 1);
});

test("Retry-After on an upload delays only that file", async (t) => {
  const { client, link } = await backend.mentor(t);
  const delayed = pdf("delayed");
  await submitWith(client, delayed);
  link.once(isUpload, async () => new Response("{}", { status: 503, headers: { "Retry-After": "600" } }));
  await assert.rejects(client.sync(), { kind: "busy" });
  const id = await submitWith(client, pdf("next"));
  await assert.rejects(client.sync(), { kind: "busy" });
  assert.deepEqual([client.claim(id)?.standing, link.sent.filter(isUploadOf(delayed)).length], ["in_review", 1]);
});

test("an upload that is cut at 90% sends only the rest, after a restart of the app and of the server", async (t) => {
  const { client, link, reopen } = await backend.mentor(t);
  const id = await submitWith(client, large);
  const cutAt = 900_000;
  link.once(isLastPart, async ({ init, headers }, forward) => {
    await forward({ body: (init.body as Uint8Array).slice(0, cutAt - Number(headers.get("Upload-Offset"))) });
    throw new TypeError("a tunnel");
  });
  await assert.rejects(client.sync(), { kind: "unreachable" });
  const [progress] = client.uploads();
  assert.deepEqual([progress?.sentBytes, progress?.totalBytes], [3 * 2 ** 18, large.length]);
  await client.close();
  await backend.server.stop();
  await backend.server.resume();

  const restarted = await reopen();
  await restarted.client.sync();
  assert.equal(uploadedBytes(restarted.link), large.length - cutAt);
  assert.deepEqual(restarted.client.claim(id)?.expense?.pending_receipts, []);
});

const damage: Fault = ({ init }, forward) => forward({ body: (init.body as Uint8Array).map((byte) => byte ^ 1) });
const expire: Fault = async (sent, forward) => {
  await forward({ method: "DELETE", body: null });
  return noSignal(sent, forward);
};
const portal: Fault = async () => new Response("<html>Welcome</html>");

for (const [what, fault] of Object.entries({
  "is damaged": damage,
  "has expired": expire,
  "meets a captive portal": portal,
})) {
  test(`a large upload that ${what} is made again`, async (t) => {
    const { client, link } = await backend.mentor(t);
    const id = await submitWith(client, large);
    link.once(isLastPart, fault);
    await assert.rejects(client.sync());
    await client.sync();
    assert.equal(client.claim(id)?.standing, "in_review");
  });
}

test("a part whose reply is lost is not sent again", async (t) => {
  const { client, link } = await backend.mentor(t);
  const id = await submitWith(client, large);
  link.once(isUpload, dropReply);
  await assert.rejects(client.sync());
  await client.sync();
  assert.deepEqual([client.claim(id)?.standing, uploadedBytes(link)], ["in_review", large.length]);
});

test("a part that another tab has sent meanwhile is skipped", async (t) => {
  const { client, link } = await backend.mentor(t);
  const id = await submitWith(client, large);
  link.once(isUpload, (_, forward) => forward().then(() => forward()));
  await client.sync();
  assert.deepEqual([client.claim(id)?.standing, uploadedBytes(link)], ["in_review", large.length]);
});

test("a server without resumable uploads gets the file in one request", async (t) => {
  const { client, link } = await backend.mentor(t);
  const id = await submitWith(client, large);
  link.once(
    ({ path }) => path === "/v1/uploads",
    async () => Response.json({ code: "not_found" }, { status: 404 }),
  );
  await client.sync();
  assert.deepEqual([client.claim(id)?.standing, link.sent.filter(isUpload).length], ["in_review", 1]);
});
