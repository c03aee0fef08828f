// Focus and announcements. The tests in ../browsers check what a real screen reader says.
import assert from "node:assert/strict";
import { test } from "node:test";
import { announced, confirm, focusOn, sendFromOtherDevice, heading, tap, AppRig } from "./support.js";

const rig = new AppRig();
const toll = { expense_type_code: "toll", amount_nok: 38, expense_date: "2026-03-01" };

test("a trip is claimed with the keyboard alone, and the amount and the outcome are spoken", async (t) => {
  const { page } = await rig.mentor(t);
  await focusOn(page, "My claims");
  for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
  await focusOn(page, /^New claim$/);
  await heading(page, "New claim");
  for (const key of ["Tab", "Tab", "8"]) await page.keyboard.press(key);
  await page.getByRole("button", { name: "Submit", description: /^28.00.kr for 8.km, today$/ }).waitFor();
  for (const key of ["Enter", "Enter"]) await page.keyboard.press(key);
  await focusOn(page, /^Mileage$/);
  // On a slow phone the sending is announced too, and then so is its end.
  await announced(page, /^Approved automatically\.( Everything is sent\.)?$/);
  assert.equal(await page.title(), "Mileage – Utlegg");
});

test("a lost connection, a deleted claim and the connection's return are spoken", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await sendFromOtherDevice(mentor, "save", toll);
  await announced(page, /Tolls, 1 March 2026, 38.00.kr: Draft\./);
  await page.context().setOffline(true);
  await announced(page, "No connection. You can still add claims.");
  await tap(page, "Tolls, 38.00\u00a0kr, 1 March 2026, Draft");
  await tap(page, "Delete the claim");
  await confirm(page, "Delete the claim");
  await announced(page, /Tolls, 1 March 2026, 38.00.kr: Removed\./);
  await page.context().setOffline(false);
  await announced(page, "Everything is sent.");
});

test("the focus returns to the row that was opened, and follows it when a decision moves it", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const oldest = await sendFromOtherDevice(mentor, "submit", {
    ...toll,
    expense_date: "2026-02-01",
    route: "Voss–Ulvik",
  });
  for (let amount_nok = 1; amount_nok <= 20; amount_nok++)
    await sendFromOtherDevice(mentor, "submit", { ...toll, amount_nok });
  await tap(page, "Show more (1 left)");
  await focusOn(page, "Voss–Ulvik");
  await page.keyboard.press("Enter");
  await focusOn(page, /^Tolls$/);
  await page.goBack();
  await focusOn(page, /Voss–Ulvik.*With your coordinator/);
  await rig.decide(oldest, "approved");
  await focusOn(page, /Voss–Ulvik.*Approved/);
});
