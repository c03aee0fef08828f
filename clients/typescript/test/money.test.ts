import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import { createOrganization } from "@utlegg/test-support";
import { memoryStorage, type Storage } from "../src/index.js";
import { daysAgo, longTrip, onServer, TestServer, trip } from "./support.js";

const backend = new TestServer();

/** These tests change rates and settings, so each has an organization of its own. */
async function newMentor(t: TestContext, storage: Storage = memoryStorage()) {
  backend.organization = await createOrganization(backend.server);
  return backend.mentor(t, { storage });
}

test("offline, a trip is priced at the rate of its own day, as on the server", async (t) => {
  const { client } = await newMentor(t);
  await backend.admin.call("POST", "/v1/rates", { valid_from: daysAgo(20), rate_per_km: "4.00" });
  await backend.admin.call("POST", "/v1/rates", { valid_from: daysAgo(10), rate_per_km: "4.50" });
  await client.sync();
  for (const [age, rate, amount] of [
    [21, "3.50", "35.00"],
    [20, "4.00", "40.00"],
    [11, "4.00", "40.00"],
    [10, "4.50", "45.00"],
  ] as const) {
    const fields = { ...trip, distance_km: 10, expense_date: daysAgo(age) };
    const id = await client.submit(fields);
    const check = client.check(fields);
    assert.deepEqual([check?.ratePerKm, check?.amountNok, client.claim(id)?.values.amount_nok], [rate, amount, amount]);
    await client.sync();
    assert.equal(client.claim(id)?.expense?.amount_nok, amount);
  }
});

test("the warnings for an old claim and for the daily limit are the flags that the server gives", async (t) => {
  const { client } = await newMentor(t);
  await backend.admin.call("PATCH", "/v1/organization", {
    version: 1,
    max_claim_age_days: 30,
    daily_auto_approval_limit_nok: "70",
  });
  await client.sync();
  const before = (days: number): string =>
    new Date(Date.parse(client.today()) - days * 86_400_000).toISOString().slice(0, 10);
  for (const [age, distance_km, flags] of [
    [31, 1, ["old_claim"]],
    [30, 12, []],
    [30, 8, []],
    [30, 1, ["over_daily_limit"]],
  ] as const) {
    const fields = { ...trip, distance_km, expense_date: before(age) };
    assert.deepEqual(
      client.check(fields)?.warnings.map(({ code }) => code),
      flags,
    );
    const id = await client.submit(fields);
    await client.sync();
    assert.deepEqual(client.claim(id)?.expense?.flags, flags);
  }
});

test("a claim says what is paid, what is owed, why it was cut, and that it is unlocked", async (t) => {
  const { client } = await newMentor(t);
  const id = await client.submit(longTrip);
  const moneyAfter = async (step: Promise<unknown>): Promise<unknown[]> => {
    await step;
    await client.sync();
    const { paidNok, owedNok, amountReason, unlocked } = client.claim(id)!;
    return [paidNok, owedNok, amountReason, unlocked];
  };
  await client.sync();
  const path = `/v1/expenses/${client.claim(id)?.expense?.id}`;
  const cut = { reimbursement_amount: "200", notes: "Korteste vei" };
  assert.deepEqual(await moneyAfter(backend.decide(client.claim(id), "approved", cut)), [
    "0.00",
    "200.00",
    "Korteste vei",
    false,
  ]);
  const unlock = backend.admin.call("POST", `${path}/unlock`, {
    version: client.claim(id)?.expense?.version,
    reason: "Feil",
  });
  assert.deepEqual(await moneyAfter(unlock), ["0.00", "0.00", "Korteste vei", true]);

  await backend.decide(client.claim(id), "approved", cut);
  const payment = backend.admin.call("POST", "/v1/payments", {
    expense_ids: [client.claim(id)?.expense?.id],
    reference: "R1",
  });
  assert.deepEqual(await moneyAfter(payment), ["200.00", "0.00", "Korteste vei", false]);
  const correction = {
    version: client.claim(id)?.expense?.version,
    reimbursement_amount: "150",
    reason: "Delvis privat",
  };
  const corrected = backend.admin.call("POST", `${path}/corrections`, correction);
  assert.deepEqual(await moneyAfter(corrected), ["200.00", "-50.00", "Delvis privat", false]);
});

test("a copy that the released version stored gets its new fields at the next sync", async (t) => {
  const storage = memoryStorage();
  const { mentor, client, reopen } = await newMentor(t, storage);
  const id = await client.submit(longTrip);
  await client.sync();
  await backend.decide(client.claim(id), "approved", { reimbursement_amount: "200", notes: "Korteste vei" });
  await client.sync();
  const current = client.claim(id)!.expense!;
  await client.close();
  const store = await storage(`utlegg-${backend.organization.id}-${mentor.userId}`);
  const expense = { ...current, paid_nok: undefined, owed_nok: undefined, amount_reason: undefined };
  const records = new Map([[`claims/${id}`, JSON.stringify({ expense })]]);
  await store.commit((await store.load(null))!.revision, { records, files: new Map() });

  const upgraded = (await reopen()).client;
  assert.equal(upgraded.claim(id)?.amountReason, null);
  await upgraded.sync();
  assert.deepEqual(upgraded.claim(id)?.expense, current);
  const next = await upgraded.submit(trip);
  await upgraded.sync();
  assert.deepEqual(upgraded.claim(next)?.expense?.flags, []);
});

test("a supplement is shown as one, and is not sent as a claim when a restore has lost it", async (t) => {
  const { mentor, client } = await newMentor(t);
  const id = await client.submit(longTrip);
  await client.sync();
  await backend.decide(client.claim(id), "approved");
  const restore = await backend.server.backUp();
  const rate = await backend.admin.call("POST", "/v1/rates", { valid_from: daysAgo(20), rate_per_km: "4.00" });
  await backend.admin.call("POST", `/v1/rates/${rate.id}/adjustments`, {});
  await client.sync();
  const added = client.claims().find(({ supplement }) => supplement);
  assert.deepEqual([added?.values.amount_nok, added?.owedNok, added?.withdrawable], ["40.00", "40.00", false]);

  await restore();
  await client.sync();
  assert.deepEqual([client.claims().length, (await onServer(mentor)).length], [1, 1]);
});
