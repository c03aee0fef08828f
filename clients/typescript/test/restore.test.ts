import assert from "node:assert/strict";
import { test } from "node:test";
import type { Claim, Client, Expense } from "../src/index.js";
import {
  costlyParking,
  dropReply,
  honorarium,
  isPush,
  longTrip,
  noSignal,
  onServer,
  pdf,
  trip,
  TestServer,
} from "./support.js";

const backend = new TestServer();

function contents({ offline_id, amount_nok, description, receipts, pending_receipts, conflicts }: Expense): string {
  return JSON.stringify([offline_id, amount_nok, description, receipts, pending_receipts, conflicts]);
}

function find(expenses: Expense[], offlineId: string): Expense | undefined {
  return expenses.find((expense) => expense.offline_id === offlineId);
}

async function synced<Result>(client: Client, edit: Promise<Result>): Promise<Result> {
  const result = await edit;
  await client.sync();
  return result;
}

// A restore takes seconds, so several mentors live through the same one.
test("the database is restored from last night", async (t) => {
  const [busy, unlucky, shared, idle] = [
    await backend.mentor(t),
    await backend.mentor(t),
    await backend.mentor(t),
    await backend.mentor(t),
  ];
  const tablet = await backend.phone(t, shared.mentor);
  const { client } = busy;
  const untouched = await synced(client, client.submit(trip));
  const edited = await synced(client, client.save({ ...trip, description: "før" }));
  const submitted = await synced(client, client.save({ ...trip, distance_km: 7 }));
  const deleted = await synced(client, client.save(trip));
  const asked = await synced(client, client.submit(longTrip));
  await synced(client, backend.decide(client.claim(asked), "clarification_requested", { rejection_reason: "Hvor?" }));
  await synced(idle.client, idle.client.submit(trip));

  const unheard = await backend.mentor(t);
  const backedUp = await unheard.client.submit({ ...trip, distance_km: 1 });
  unheard.link.once(isPush, dropReply);
  await assert.rejects(unheard.client.sync());
  const silent = await backend.mentor(t);

  const restore = await backend.server.backUp();

  const lost = await silent.client.submit(trip);
  silent.link.once(isPush, dropReply);
  await assert.rejects(silent.client.sync());

  await client.save({ description: "etter" }, { offlineId: edited });
  await client.submit({}, { offlineId: submitted });
  await client.delete(deleted);
  await client.submit({ description: "Til Bergen" }, { offlineId: asked });
  const approved = await client.submit({ ...trip, distance_km: 9 });
  await client.submit({ ...costlyParking, receipts: [await client.addReceipt(pdf("parkering"))] });
  await client.signDeclaration("Kari Nordmann");
  await client.submit(honorarium);
  await client.sync();
  assert.equal(client.claim(approved)?.standing, "auto_approved");
  const before = await onServer(busy.mentor);

  const answered = await synced(unlucky.client, unlucky.client.save(trip));
  const unanswered = await unlucky.client.submit({ ...trip, distance_km: 3 });
  unlucky.link.once(isPush, dropReply);
  await assert.rejects(unlucky.client.sync());

  await synced(shared.client, shared.client.submit(trip));
  await tablet.client.sync();

  await restore();

  await t.test("every claim counts as unsent until the download shows what was lost", async (t) => {
    assert.equal((await onServer(busy.mentor)).length, 5);
    // Other writes carry the feed past the position that the phone knows.
    const other = await backend.phone(t, busy.mentor);
    for (let i = 0; i < 20; i++)
      await synced(other.client, other.client.delete(await synced(other.client, other.client.save(trip))));

    busy.link.fault = ({ init }, forward) => {
      busy.link.fault = noSignal;
      return forward({ body: JSON.stringify({ ...JSON.parse(init.body as string), limit: 1 }) });
    };
    await assert.rejects(client.sync(), { kind: "unreachable" });
    busy.link.fault = null;
    assert.equal(client.status().unsent, 7);
  });

  await t.test("claims, edits, submissions, deletions, answers, receipts and declarations come back", async () => {
    await client.sync();
    const after = await onServer(busy.mentor);
    assert.deepEqual(after.map(contents).sort(), before.map(contents).sort());
    const drafts = after.filter(({ status }) => status === "draft").map(({ offline_id }) => offline_id);
    assert.deepEqual([drafts, find(after, asked)?.approval?.status], [[edited], "pending"]);
    assert.deepEqual(find(after, untouched), find(before, untouched));
  });

  await t.test("a claim that may have been paid goes to a person, and no rule approves it again", () => {
    for (const offlineId of [approved, submitted]) {
      const { standing, expense } = client.claim(offlineId)!;
      assert.deepEqual([standing, expense?.flags.includes("resent")], ["in_review", true]);
    }
  });

  await t.test("so does one whose approval the phone never heard of, unless the backup holds it", async () => {
    await Promise.all([silent.client.sync(), unheard.client.sync()]);
    const outcome = (claim?: Claim) => [claim?.standing, claim?.expense?.flags];
    assert.deepEqual(outcome(silent.client.claim(lost)), ["in_review", ["resent"]]);
    assert.deepEqual(outcome(unheard.client.claim(backedUp)), ["auto_approved", []]);
  });

  await t.test("a recovery survives a lost reply, a restart, and edits made meanwhile", async () => {
    const fresh = await unlucky.client.submit({ ...trip, distance_km: 4 });
    await unlucky.client.save({ description: "etter" }, { offlineId: answered });
    unlucky.link.fault = (sent, forward) => (isPush(sent) ? dropReply(sent, forward) : forward());
    await assert.rejects(unlucky.client.sync());
    unlucky.link.fault = noSignal;
    const restarted = await unlucky.reopen();
    assert.equal(restarted.client.claims().length, 3);

    await restarted.client.sync();
    const after = await onServer(unlucky.mentor);
    const statuses = [answered, unanswered, fresh].map((offlineId) => find(after, offlineId)?.status);
    assert.deepEqual([after.length, statuses], [3, ["draft", "pending_review", "auto_approved"]]);
    assert.equal(find(after, answered)?.description, "etter");
  });

  await t.test("two devices that both remember a claim bring it back once", async () => {
    await Promise.all([shared.client.sync(), tablet.client.sync()]);
    const after = (await onServer(shared.mentor)).map(({ status, conflicts }) => [status, conflicts]);
    assert.deepEqual(after, [["pending_review", []]]);
  });

  await t.test("a phone that lost nothing sends nothing", async () => {
    const pushes = idle.link.pushes().length;
    await idle.client.sync();
    assert.deepEqual([idle.link.pushes().length, idle.client.claims()[0]?.standing], [pushes, "auto_approved"]);
  });
});
