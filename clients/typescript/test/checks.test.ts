import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { repositoryRoot } from "@utlegg/test-support";
import { type ExpenseType, type Fields, sumAmounts } from "../src/index.js";
import { pdf, trip, TestServer } from "./support.js";

interface Case {
  name: string;
  fields: Fields;
  earlier?: Fields;
  receipt?: boolean;
  declared?: boolean;
  errors: string[];
  amount_nok?: string;
  day?: string;
}

const backend = new TestServer();
const sharedFile = join(repositoryRoot, "domain", "testdata", "submissions.json");
const shared = JSON.parse(readFileSync(sharedFile, "utf8")) as { types: Partial<ExpenseType>[]; cases: Case[] };

test("the cases shared with the server", async (t) => {
  for (const type of shared.types) await backend.admin.call("POST", "/v1/expense-types", type);
  for (const [index, { name, earlier, receipt, declared, ...expected }] of shared.cases.entries()) {
    await t.test(name, async (t) => {
      const { client } = await backend.mentor(t, { language: index % 2 ? "nb" : "en" });
      if (declared) await client.signDeclaration("Kari Nordmann");
      if (earlier) await client.submit(earlier);
      const fields = { ...expected.fields, receipts: receipt ? [await client.addReceipt(pdf(name))] : [] };

      const check = client.check(fields)!;
      assert.deepEqual(
        [check.errors.map(({ code }) => code), check.amountNok],
        [expected.errors, expected.amount_nok ?? null],
      );
      const id = await client.submit(fields);
      const offline = client.claim(id)!;
      if (expected.day) assert.equal(offline.values.expense_date, expected.day);

      // The running server must agree, down to the words.
      await client.sync();
      const { errors, expense, values } = client.claim(id)!;
      assert.deepEqual([errors, expense !== null, values], [check.errors, check.storable, offline.values]);
      assert.equal(expense?.amount_nok ?? null, check.amountNok);
    });
  }
});

test("today ends at the organization's midnight", async (t) => {
  const { reopen } = await backend.mentor(t);
  const errorsAt = async (time: string) => {
    const { client } = await reopen({ nowMs: () => Date.parse(time) });
    return client.check({ ...trip, expense_date: "2026-01-01" })?.errors.map(({ code }) => code);
  };
  assert.deepEqual(await errorsAt("2025-12-31T22:59:59Z"), ["expense_date_not_future"]);
  assert.deepEqual(await errorsAt("2025-12-31T23:00:00Z"), []);
});

test("a type that was deactivated while the phone was offline leaves a draft that says so", async (t) => {
  const definition = { code: "bicycle", name: "Sykkel", category: "other" };
  const type = await backend.admin.call<ExpenseType>("POST", "/v1/expense-types", definition);
  const { client } = await backend.mentor(t);
  await backend.admin.call("DELETE", `/v1/expense-types/${type.id}`);
  const fields = { expense_type_code: "bicycle", amount_nok: 20, expense_date: "2026-03-01" };
  assert.deepEqual(client.check(fields)?.errors, []);
  const id = await client.submit(fields);
  await client.sync();
  const { standing, errors, values } = client.claim(id)!;
  assert.deepEqual([standing, errors[0]?.code, values.amount_nok], ["held", "active_only_in_new_claims", "20.00"]);
  assert.deepEqual(client.check(fields)?.errors, errors);
});

test("amounts add up exactly", () => {
  assert.equal(sumAmounts(["0.10", "0.20", "9999999999.99", "-0.05"]), "10000000000.24");
});
