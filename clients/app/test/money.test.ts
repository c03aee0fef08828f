// What the app says about money, and how a mentor finds a claim.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import type { Expense } from "@utlegg/client";
import { createOrganization } from "@utlegg/test-support";
import {
  AppRig,
  daysAgo,
  drive,
  fill,
  focusOn,
  heading,
  invite,
  screenText,
  sendFromOtherDevice,
  shows,
  status,
  stored,
  tap,
} from "./support.js";

const rig = new AppRig();

test("paid, owed, overpaid and unlocked are told apart, and the reason for a cut is there offline", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const { admin } = rig.organization;
  const latest = async ({ id }: Expense) => (await mentor.expenses<Expense>()).find((other) => other.id === id)!;
  const approved = async (km: number, reimbursement_amount: number): Promise<Expense> => {
    const claim = await sendFromOtherDevice(mentor, "submit", drive(km));
    await rig.decide(claim, "approved", { reimbursement_amount, rejection_reason: "Korteste vei" });
    return latest(claim);
  };
  const correctedAfterPayment = async (km: number, paid: number, reimbursement_amount: number): Promise<void> => {
    const claim = await approved(km, paid);
    await rig.pay(claim);
    const correction = { version: (await latest(claim)).version, reimbursement_amount, reason: "Ny beregning" };
    await admin.call("POST", `/v1/expenses/${claim.id}/corrections`, correction);
  };
  await correctedAfterPayment(124, 301, 434);
  await correctedAfterPayment(100, 350, 300);
  await approved(80, 210);
  const unlocked = await approved(60, 200);
  await admin.call("POST", `/v1/expenses/${unlocked.id}/unlock`, { version: unlocked.version, reason: "Feil beløp" });
  await page.getByRole("link", { name: "Being reviewed again" }).waitFor();

  await page.context().setOffline(true);
  await page.reload();
  await heading(page, "My claims");
  await shows(page, /Waiting for a decision 210.00 kr Owed to you 343.00 kr Paid too much 50.00 kr/);
  for (const [row, expected] of [
    [/Partly paid/, /Paid 301.00 kr Owed to you 133.00 kr/],
    [/300.00.kr.*Paid too much/, /Ny beregning.*Paid 350.00 kr Paid too much 50.00 kr/],
    [/80.km/, /You get 210.00 kr of the 280.00 kr that you claimed. Korteste vei/],
  ] as const) {
    await tap(page, row);
    await heading(page, "Mileage");
    await shows(page, expected);
    await tap(page, "My claims");
  }
});

test("the amount that is shown uses the rate of the trip's own day", async (t) => {
  const organization = await createOrganization(rig.server);
  await organization.admin.call("POST", "/v1/rates", { valid_from: daysAgo(0), rate_per_km: "4.00" });
  const [mentor, page] = [await organization.addUser(), await rig.phone(t)];
  await page.goto(await invite(mentor, organization));
  await tap(page, "Sign in");
  await fill(page, { km: "10" });
  await page.getByText(/That makes 40.00.kr, at 4.00.kr a km/).waitFor();
  await page.getByLabel("Date").selectOption("Yesterday");
  await page.getByRole("button", { name: "Submit", description: /^35.00.kr for 10.km, yesterday$/ }).click();
  await heading(page, "Approved automatically");
  assert.deepEqual(await stored(mentor), ["km_allowance 35.00 auto_approved"]);
});

test("a claim that support sets aside is shown with the note, and can be sent again", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await sendFromOtherDevice(mentor, "submit", drive("tolv", { route: "Voss–Dale" }));
  const { items } = await mentor.call<{ items: { id: string }[] }>("GET", "/v1/conflicts");
  const resolution = { choice: "keep_server", note: "Send den på nytt" };
  await rig.organization.admin.call("POST", `/v1/conflicts/${items[0]?.id}/resolution`, resolution);
  await tap(page, "Read what was done with a change of yours");
  await heading(page, "A message about your change");
  await shows(page, /will not be paid unless you send it again. Send den på nytt .* tolv km/);
  await tap(page, "Fill it in again");
  await page.getByLabel("Distance in km").fill("12");
  await tap(page, "Submit");
  await heading(page, "Approved automatically");
  await shows(page, /42.00 kr .* Voss–Dale/);
  await tap(page, "My claims");
  await heading(page, "My claims");
  assert.doesNotMatch(await screenText(page), /Read what was done/);
});

test("one of 300 claims is found by a search, and a year's statement includes its archived claims", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const year = Number(daysAgo(0).slice(0, 4)) - 1;
  const changes = Array.from({ length: 300 }, (_, i) => ({
    change_id: randomUUID(),
    offline_id: randomUUID(),
    action: "submit",
    fields: drive(10, {
      expense_date: new Date(Date.UTC(year, 0, 1 + i)).toISOString().slice(0, 10),
      route: i === 4 ? "=Voss–Øystese" : "Voss–Dale",
    }),
  }));
  await mentor.call("POST", "/v1/sync", { device_id: randomUUID(), changes });
  await page.getByText(/^10,500.00.kr$/).waitFor();
  await heading(page, `October ${year}`);
  const search = page.getByLabel("Search your claims");
  await search.fill("5 january");
  await page.getByText("1 claim found.").waitFor();
  await search.fill("voss-øYST 35,00");
  await tap(page, /Øystese.*Approved/);
  await tap(page, "My claims");
  await focusOn(page, "Øystese");
  assert.equal(await search.inputValue(), "voss-øYST 35,00");

  // Archiving takes a year, so the test adds an archived claim to the server's real reply.
  const [model] = await mentor.expenses<Expense>();
  const archived = { ...model, id: randomUUID(), status: "paid", paid_nok: "35.00", route: "Voss–Myrdal" };
  await page.route("**/v1/expenses?archived=true*", async (route) => {
    const json = await (await route.fetch()).json();
    await route.fulfill({ json: { ...json, items: [...json.items, archived] } });
  });
  await tap(page, "Yearly statement");
  await page.getByLabel("Year").selectOption(String(year));
  const [download] = await Promise.all([page.waitForEvent("download"), tap(page, "Save as a spreadsheet")]);
  await shows(page, /Approved distance 3,010 km Approved in all 10,535.00 kr Paid so far 35.00 kr/);
  const lines = (await readFile(await download.path(), "utf8")).trim().split("\r\n");
  assert.deepEqual(
    [lines.length, lines.find((line) => line.includes("Øystese")), lines.at(-1)],
    [
      303,
      `"${year}-01-05","Mileage","'=Voss–Øystese","Approved",10.00,35.00,35.00,0.00`,
      `"Total","","","",3010.00,,10535.00,35.00`,
    ],
  );

  await page.unrouteAll();
  await page.context().setOffline(true);
  await status(page, "No connection");
  await page.getByLabel("Year").selectOption(String(year - 1));
  await page.getByRole("alert").getByText("needs a connection").waitFor();
});
