import assert from "node:assert/strict";
import { test } from "node:test";
import type { Expense } from "@utlegg/client";
import { sendFromOtherDevice, fill, heading, record, status, tap, AppRig } from "./support.js";

const rig = new AppRig();
const trip = { expense_type_code: "km_allowance", distance_km: 80, expense_date: "2026-03-01T14:30:00+01:00" };

test("a trip that was made before takes two taps, and its toll starts from its route", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await sendFromOtherDevice(mentor, "submit", { ...trip, distance_km: "12.5", route: "Voss–Dale" });
  await tap(page, /Again: Voss–Dale/);
  const button = await page.getByRole("button", { name: "Submit" }).boundingBox();
  assert.ok(button && button.y + button.height <= page.viewportSize()!.height, "Submit needs scrolling");
  await tap(page, "Submit");
  await heading(page, "Approved automatically");
  await tap(page, "Add an expense from this trip");
  await page.getByLabel("Amount in kroner").fill("38");
  await page.keyboard.press("Enter");
  await heading(page, "With your coordinator");
  const stored = (await mentor.expenses<Expense>()).map((e) => `${e.expense_type_code} ${e.amount_nok} ${e.route}`);
  assert.deepEqual(stored.sort(), [
    "km_allowance 43.75 Voss–Dale",
    "km_allowance 43.75 Voss–Dale",
    "toll 38.00 Voss–Dale",
  ]);
});

test("a mistake is named and takes the focus with no network, and the claim can wait as a draft", async (t) => {
  const { page } = await rig.mentor(t);
  await page.context().setOffline(true);
  await fill(page, { type: "Parking", amount: "1,234" });
  await tap(page, "Submit");
  await page.locator(":focus", { hasText: "Check this first" }).waitFor();
  await tap(page, /two readings/);
  await page.locator("#amount[aria-invalid=true]:focus").fill("123,40");
  await page.getByRole("button", { name: "This claim needs a receipt" }).waitFor();
  await tap(page, "Save as a draft");
  await heading(page, "Draft");
  await tap(page, "Delete the claim");
  await page.getByRole("dialog").getByRole("button", { name: "Delete the claim" }).click();
  await page.getByText("No claims yet").waitFor();
});

test("a mentor answers a reviewer, and nothing else in the claim changes", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const asked = await sendFromOtherDevice(mentor, "submit", { ...trip, description: "Hjemmebesøk" });
  await rig.decide(asked, "clarification_requested", { rejection_reason: "Why <b>80</b> km?" });
  await tap(page, /Your coordinator asks/);
  await page.getByRole("blockquote").getByText("Why <b>80</b> km?").waitFor();
  await tap(page, "Answer");
  await page.getByLabel("Your answer").fill("The tunnel was closed.");
  await tap(page, "Submit");
  await heading(page, "With your coordinator");
  const [answered] = await mentor.expenses<Expense>();
  assert.deepEqual(
    [answered?.description, answered?.expense_date, answered?.amount_nok],
    ["Hjemmebesøk\n\nAnswer: The tunnel was closed.", trip.expense_date, "280.00"],
  );
});

test("a form that is taken up after the claim was approved sends only what it shows", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const asked = await sendFromOtherDevice(mentor, "submit", trip);
  await rig.decide(asked, "clarification_requested", { rejection_reason: "Why 80 km?" });
  await tap(page, /Your coordinator asks/);
  await tap(page, "Answer");
  await page.getByLabel("Your answer").fill("A detour.");
  await page.getByLabel("Distance in km").fill("70");
  await tap(page, "Back");
  await rig.decide(await sendFromOtherDevice(mentor, "submit", {}, (await mentor.expenses<Expense>())[0]), "approved");
  await tap(page, "Add a note or receipt");
  await heading(page, "Add a note or receipt");
  assert.match(await page.getByRole("main").innerText(), /Distance\s+70.km.*Your answer/s);
  await tap(page, "Save");
  await page.getByRole("definition").getByText("A detour.").waitFor();
  await status(page, "Everything is sent.");
  const [stored] = await mentor.expenses<Expense>();
  assert.deepEqual([stored?.description, stored?.distance_km, stored?.conflicts], ["Answer: A detour.", "80.00", []]);
});

test("a claim that is approved in part says by whom and why, without the reviewers' own notes", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const claim = await sendFromOtherDevice(mentor, "submit", trip);
  await tap(page, /With your coordinator/);
  await rig.decide(claim, "approved", { reimbursement_amount: 210, notes: "It is 60 km.", reviewer_notes: "Again!" });
  await heading(page, "Decisions");
  const screen = await page.getByRole("main").innerText();
  assert.match(screen, /You get 210.00.kr of the 280.00.kr.*Approved 210.00.kr.*Ingrid Haugen.*It is 60 km\./s);
  assert.doesNotMatch(screen, /Again!/);
});

test("an edit that meets another device's is kept, and the mentor chooses it", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const draft = await sendFromOtherDevice(mentor, "save", trip);
  await tap(page, /Draft/);
  await tap(page, "Finish the claim");
  await page.getByLabel("Distance in km").fill("30");
  await sendFromOtherDevice(mentor, "save", { distance_km: 20 }, draft);
  await tap(page, "Submit");
  await tap(page, "Choose a version");
  await heading(page, "Your change");
  assert.deepEqual(await page.getByRole("definition").allInnerTexts(), ["30\u00a0km", "20\u00a0km"]);
  await tap(page, "Use my change");
  await heading(page, "Approved automatically");
  assert.equal((await mentor.expenses<Expense>())[0]?.amount_nok, "105.00");
});

test("an edit made offline to a claim that was deleted elsewhere becomes a new draft", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const draft = await sendFromOtherDevice(mentor, "save", trip);
  await tap(page, /Draft/);
  await page.context().setOffline(true);
  await tap(page, "Finish the claim");
  await page.getByLabel("Route").fill("Voss–Myrdal");
  await tap(page, "Save as a draft");
  await tap(page, "My claims");
  await sendFromOtherDevice(mentor, "delete", {}, draft);
  await page.context().setOffline(false);
  await tap(page, "See a change that could not be saved");
  await tap(page, "Make a new draft of my change");
  await heading(page, "Draft");
  const stored = (await mentor.expenses<Expense>()).map(({ route, distance_km }) => [route, distance_km]);
  assert.deepEqual(stored, [["Voss–Myrdal", "80.00"]]);

  // A claim that has left the phone may have been paid and archived, so a form that outlives it makes no new one.
  await tap(page, "Finish the claim");
  await page.getByLabel("Description").fill("Hjemmebesøk");
  await tap(page, "Back");
  await tap(page, "My claims");
  await sendFromOtherDevice(mentor, "delete", {}, (await mentor.expenses<Expense>())[0]);
  await page.getByText("No claims yet").waitFor();
  await tap(page, "Go on with what you were filling in");
  await page.getByLabel("Route").press("Enter");
  await page.getByRole("button", { name: /^(Save|Submit)$/ }).waitFor({ state: "hidden" });
  await status(page, "Everything is sent.");
  assert.deepEqual(await mentor.expenses(), []);
  await tap(page, "See a change that could not be saved");
  await page.getByRole("definition").getByText("Hjemmebesøk").waitFor();
});

test("a link that is pasted signs in, and works only once", async (t) => {
  const link = await rig.invite(await rig.organization.addUser());
  const page = await rig.phone(t);
  await page.goto(`${rig.server.url}/app/`);
  await page.getByLabel("Invitation link").fill(`Hei! Her er lenken: ${link}.`);
  await tap(page, "Sign in");
  await heading(page, "My claims");

  const other = await rig.phone(t);
  await other.goto(link);
  await tap(other, "Sign in");
  assert.match(await other.getByRole("alert").innerText(), /link/);
});

test("a mentor whose access has ended keeps recording, and all is sent after a new link", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await rig.revoke(page);
  await record(page, { km: "12" });
  await status(page, "You are signed out. 1 claim is safe on this phone.");
  await rig.signIn(page, mentor);
  await page.getByRole("link", { name: "Approved automatically" }).waitFor();
});
