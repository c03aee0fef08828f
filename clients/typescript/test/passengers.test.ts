import assert from "node:assert/strict";
import { test } from "node:test";
import { trip, TestServer } from "./support.js";

const backend = new TestServer();
const drive = { ...trip, distance_km: "12.35", expense_date: "2026-03-01" };

test("passengers are priced and checked offline as the server does it", async (t) => {
  await backend.admin.call("POST", "/v1/rates", {
    valid_from: "2026-01-01",
    rate_per_km: "3.505",
    passenger_rate_per_km: "1",
  });
  const cases: [passengers: string[], errors: string[], amount: string | null][] = [
    [[" Ola Li", "", "Eva Dal"], [], "67.99"],
    [["Ola", "ola"], ["passenger_named_twice"], "67.99"],
    [[..."123456789"], ["too_many_passengers"], null],
    [["å".repeat(101)], ["passenger_name_too_long"], null],
  ];
  const { client } = await backend.mentor(t);
  for (const [passengers, codes, amount] of cases) {
    const check = client.check({ ...drive, passengers })!;
    assert.deepEqual([check.errors.map(({ code }) => code), check.amountNok], [codes, amount]);
    const id = await client.submit({ ...drive, passengers });
    await client.sync();
    const { errors, expense } = client.claim(id)!;
    assert.deepEqual([errors, expense?.amount_nok ?? null], [check.errors, amount]);
  }

  await t.test("a draft with another device's passengers can be submitted", async (t) => {
    const { client: phone, mentor } = await backend.mentor(t);
    const { client: tablet } = await backend.phone(t, mentor);
    const offlineId = await phone.save({ ...drive, passengers: ["Ola Li"] });
    await phone.sync();
    await tablet.sync();
    await tablet.submit({}, { offlineId });
    await tablet.sync();
    const { errors, expense } = tablet.claim(offlineId)!;
    assert.deepEqual([errors, expense?.status, expense?.amount_nok], [[], "auto_approved", "55.64"]);
  });
});
