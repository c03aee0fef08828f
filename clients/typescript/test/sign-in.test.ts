import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { acceptInvitation, identify, revokeToken, type UtleggError } from "../src/index.js";
import { dropReply, Link, onServer, TestServer, trip } from "./support.js";

const backend = new TestServer();

async function invite(userId: string): Promise<string> {
  const links = await backend.admin.call<{ app_url: string }>("POST", `/v1/users/${userId}/sign-in-links`, {});
  return links.app_url.split("#invite=")[1]!;
}

test("a sign-in whose reply is lost is repeated, and gives a token that works", async () => {
  const { userId } = await backend.organization.addUser();
  const link = new Link();
  link.once(() => true, dropReply);
  const account = await acceptInvitation(backend.server.url, await invite(userId), { fetch: link.fetch });
  assert.deepEqual([link.sent.length, (await identify(account.server, account.token!)).userId], [2, userId]);
});

test("after a restart the same device can sign in again, and another device cannot", async () => {
  const code = await invite((await backend.organization.addUser()).userId);
  const signIn = (deviceId: string) => acceptInvitation(backend.server.url, code, { deviceId });
  const deviceId = randomUUID();
  const [first, second] = [await signIn(deviceId), await signIn(deviceId)];
  await assert.rejects(signIn(randomUUID()), { code: "invalid_link" });
  await assert.rejects(identify(first.server, first.token!), { kind: "signed_out" });
  await revokeToken(second);
  await assert.rejects(identify(second.server, second.token!), { reason: "token_revoked" });
});

test("a server that does not know device_id is asked without it", async () => {
  const { userId } = await backend.organization.addUser();
  const link = new Link();
  link.fault = async ({ init }, forward) =>
    `${init.body}`.includes("device_id") ? Response.json({ code: "unknown_field" }, { status: 422 }) : forward();
  assert.equal(
    (await acceptInvitation(backend.server.url, await invite(userId), { fetch: link.fetch })).userId,
    userId,
  );
});

test("a deactivated mentor is told so, and her queue is sent when she is active again", async (t) => {
  const { mentor, client } = await backend.mentor(t);
  await client.submit(trip);
  await backend.admin.call("PATCH", `/v1/users/${mentor.userId}`, { version: 1, is_active: false });
  await assert.rejects(client.sync(), { kind: "signed_out", code: "unauthenticated" });
  assert.equal((client.status().error as UtleggError).reason, "user_deactivated");
  await backend.admin.call("PATCH", `/v1/users/${mentor.userId}`, { version: 2, is_active: true });
  client.setToken(mentor.token);
  await client.sync();
  assert.equal((await onServer(mentor)).length, 1);
});

test("an app that is too old is told to upgrade, until it has, and its claims are accepted", async (t) => {
  await backend.admin.call("PUT", "/v1/minimum-versions/kjorebok", { version: "1.10.0" });
  const { client, reopen } = await backend.mentor(t, { clientName: "kjorebok/1.9.0" });
  const id = await client.submit(trip);
  await client.sync();
  assert.deepEqual([client.upgradeRequired(), client.claim(id)?.standing], [true, "auto_approved"]);
  assert.equal((await reopen()).client.upgradeRequired(), true);
  assert.equal((await reopen({ clientName: "kjorebok/1.10.0" })).client.upgradeRequired(), false);
  const devices = await client.get<{ items: { client: string }[] }>("/devices");
  assert.deepEqual(
    devices.items.map((device) => device.client),
    ["kjorebok/1.9.0"],
  );
});
