// Entering a trip, and taking it back.
import assert from "node:assert/strict";
import { test } from "node:test";
import type { Expense } from "@utlegg/client";
import {
  AppRig,
  attach,
  confirm,
  daysAgo,
  drive,
  fill,
  focusOn,
  heading,
  pdf,
  sendFromOtherDevice,
  shows,
  status,
  stored,
  tap,
} from "./support.js";

const rig = new AppRig();
const keyboard = { isMobile: false, hasTouch: false };

test("a drive, its toll and its parking are entered together, shown together, and undone together", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await fill(page, { km: "30", route: "Voss–Dale" });
  await page.getByLabel("Tolls in kroner").fill("38");
  await page.getByLabel("Parking in kroner").fill("180");
  await tap(page, "Submit");
  // The browser needs a moment to start reporting file choosers, so this comes well before the key.
  const chooser = page.waitForEvent("filechooser");
  await tap(page, /^Parking: This claim needs a receipt/);
  await focusOn(page, "Add a photo or PDF");
  await page.keyboard.press("Enter");
  await (await chooser).setFiles({ name: "p.pdf", mimeType: "application/pdf", buffer: Buffer.from(pdf("parkering")) });
  await page.getByRole("button", { name: "Add a photo or PDF", description: "Receipts attached: 1" }).waitFor();
  await page.reload();
  await page.getByText(/^323.00.kr for 30.km, Tolls 38.00.kr, Parking 180.00.kr, today, Voss–Dale$/).waitFor();
  await tap(page, "Submit");
  await page.getByText(/The whole trip: 323.00.kr/).waitFor();
  await status(page, "Everything is sent.");

  await tap(page, "Undo");
  await heading(page, "Correct and submit again");
  await page.getByLabel("Distance in km").fill("13");
  await page.getByLabel("Tolls in kroner").fill("");
  await tap(page, "Submit");
  await heading(page, "Approved automatically");
  await status(page, "Everything is sent.");
  assert.deepEqual(await stored(mentor), [
    "km_allowance 105.00 withdrawn",
    "km_allowance 45.50 auto_approved",
    "parking 180.00 pending_review",
    "parking 180.00 withdrawn",
    "toll 38.00 withdrawn",
  ]);
  const trips = new Set((await mentor.expenses<Expense>()).map(({ trip_id }) => trip_id));
  assert.deepEqual([trips.size, trips.has(null)], [1, false]);
  await tap(page, "My claims");
  await page.getByText(/One trip, 2 claims 225.50.kr/).waitFor();
});

test("public transport cannot be added to a drive, also when the drive has no trip ID", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const first = await sendFromOtherDevice(mentor, "submit", drive(30));
  await tap(page, /Approved automatically/);
  await tap(page, "Add an expense from this trip");
  await page.getByRole("radio", { name: "Public transport" }).check();
  await page.getByLabel("Amount in kroner").fill("45");
  await tap(page, "Submit");
  await focusOn(page, "cannot be claimed on the same trip");
  await tap(page, "Save as a draft");
  await heading(page, "On the same trip");
  await status(page, "Everything is sent.");

  const bus = (await mentor.expenses<Expense>()).find(({ id }) => id !== first.id);
  const { errors } = await sendFromOtherDevice(mentor, "submit", {}, bus);
  assert.deepEqual(
    errors.map(({ code }) => code),
    ["mutual_exclusivity_enforced"],
  );
});

test("a figure with two readings is not sent until the mentor has said what she meant", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await fill(page, { km: "1.255" });
  await page.getByRole("button", { name: /^1,255.km$/ }).waitFor();
  await page.getByRole("button", { name: /^1.26.km$/ }).waitFor();
  await page.getByRole("radio", { name: "Tolls" }).check();
  await page.getByLabel("Amount in kroner").fill("kr 1.250");
  await attach(page, "application/pdf", pdf("bompenger"));
  for (const button of ["Save as a draft", "Submit"]) {
    await tap(page, button);
    await focusOn(page, "can be read in two ways");
  }
  await tap(page, /^1,250.00.kr$/);
  await page.getByRole("button", { name: "Submit", description: /^1,250.00.kr for Tolls, today$/ }).click();
  await heading(page, "With your coordinator");
  assert.deepEqual(await stored(mentor), ["toll 1250.00 pending_review"]);
});

test("Enter in a field moves to the button that says the date, and a held key does not send", async (t) => {
  const { mentor, page } = await rig.mentor(t, keyboard);
  await fill(page, { km: "12" });
  for (let repeats = 0; repeats < 3; repeats++) await page.keyboard.down("Enter");
  await page.keyboard.up("Enter");
  await page
    .getByRole("button", { name: "Submit", description: /12.km, today/ })
    .and(page.locator(":focus"))
    .waitFor();
  await page.getByLabel("Date").selectOption("Another day");
  await page.getByLabel("Which day?").fill(daysAgo(20).split("-").reverse().join("."));
  await page.keyboard.press("Enter");
  await page.keyboard.press("Enter");
  await heading(page, "Approved automatically");
  assert.deepEqual(
    (await mentor.expenses<Expense>()).map((e) => e.expense_date?.slice(0, 10)),
    [daysAgo(20)],
  );
});

test("the mentor is asked about a duplicate, other travel, an old date and an unusual distance", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  for (const km of [11, 12, 13]) await sendFromOtherDevice(mentor, "submit", drive(km, { expense_date: daysAgo(0) }));
  await page.getByText(/126.00.kr/).waitFor();
  const warning = async (): Promise<string> => {
    await tap(page, "Submit");
    const text = await page.getByRole("dialog").innerText();
    await confirm(page, "Go back and check");
    return text;
  };
  await fill(page, { type: "Public transport", amount: "45" });
  assert.match(await warning(), /^You have also claimed other travel that day: Mileage/);
  await page.getByRole("radio", { name: "Mileage" }).check();
  await page.getByLabel("Distance in km").fill("12");
  assert.match(await warning(), /^You have claimed this already: Mileage, .* 42.00.kr/);
  await page.getByLabel("Distance in km").fill("125");
  assert.match(await warning(), /^125.km is much more than your usual 12.km/);
  await page.getByLabel("Distance in km").fill("12");
  await page.getByLabel("Date").selectOption("Another day");
  await page.getByLabel("Which day?").fill(daysAgo(100));
  assert.match(await warning(), /^The date is months back: [^\n]*\s+Go back/);
  await page.getByLabel("Which day?").fill(daysAgo(1200));
  assert.doesNotMatch(await warning(), /^The date is months back: [^\n]*\s+Go back/);
  assert.equal((await stored(mentor)).length, 3);
  await tap(page, "Submit");
  await confirm(page, "Submit anyway");
  await page.getByText("so far back that a person must approve").waitFor();
});

test("a claim is corrected and another is withdrawn with no network", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  for (const km of [125, 10]) await sendFromOtherDevice(mentor, "submit", drive(km));
  await tap(page, /10.km.*Approved automatically/);
  await page.context().setOffline(true);
  await tap(page, "Withdraw");
  await confirm(page, "Withdraw");
  await heading(page, "Withdrawn");
  await shows(page, /not sent yet/);
  await tap(page, "My claims");
  await tap(page, /125.km/);
  await tap(page, "Correct");
  await confirm(page, "Correct");
  await page.getByLabel("Distance in km").fill("12,5");
  await tap(page, "Submit");
  await heading(page, "Saved on this phone");
  await page.context().setOffline(false);
  await heading(page, "Approved automatically");
  assert.deepEqual(await stored(mentor), [
    "km_allowance 35.00 withdrawn",
    "km_allowance 43.75 auto_approved",
    "km_allowance 437.50 withdrawn",
  ]);
});

test("a withdrawal that arrives after the approval says so, and the claim is still counted as owed", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const claim = await sendFromOtherDevice(mentor, "submit", drive(125));
  await tap(page, /With your coordinator/);
  await page.route("**/v1/sync", (route) => route.abort());
  await page.reload();
  await rig.decide(claim, "approved");
  await tap(page, "Withdraw");
  await confirm(page, "Withdraw");
  await heading(page, "Withdrawn");
  await page.unrouteAll();
  await page.reload();
  await page.getByText("approved before your withdrawal arrived").waitFor();
  await tap(page, "My claims");
  await page
    .getByRole("region", { name: "Totals" })
    .getByText(/437.50/)
    .waitFor();
  await shows(page, /Waiting for a decision 0.00 kr Owed to you 437.50 kr/);
});

test("a cut-off receipt is reported at once with no network, and again on the claim", async (t) => {
  const { page } = await rig.mentor(t);
  await page.context().setOffline(true);
  await fill(page, { type: "Parking", amount: "180" });
  const photo = await page.screenshot({ type: "jpeg" });
  await attach(page, "image/jpeg", photo.subarray(0, photo.length / 2));
  await page.getByRole("alert").getByText("Keep the paper").waitFor();
  await tap(page, "Submit");
  await confirm(page, "Submit anyway");
  await page.context().setOffline(false);
  await heading(page, "With your coordinator");
  await shows(page, /Keep the paper.*Receipt 1: the file is cut off/);
  await tap(page, "My claims");
  await page.getByRole("link", { name: /With your coordinator, A receipt cannot be read/ }).waitFor();
});

test("Enter signs the declaration, and the mentor is told when it is revoked", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await fill(page, { type: "Driver’s fee", amount: "300" });
  const signed = page.waitForResponse("**/v1/declarations/*");
  await page.getByLabel("Your full name").press("Enter");
  await focusOn(page, "You have signed");
  const { id } = await (await signed).json();
  assert.deepEqual(await stored(mentor), []);
  await tap(page, "My claims");
  const revocation = { user_id: mentor.userId, reason: "Feil navn" };
  await rig.organization.admin.call("POST", `/v1/declarations/${id}/revoke`, revocation);
  await tap(page, /has been revoked/);
  await page.getByRole("blockquote").getByText("Feil navn").waitFor();
  await page.getByLabel("Your full name").press("Enter");
  await focusOn(page, "You have signed");
});
