import assert from "node:assert/strict";
import { test } from "node:test";
import type { Expense } from "@utlegg/client";
import {
  attach,
  confirm,
  daysAgo,
  drive,
  fill,
  focusOn,
  pdf,
  sendFromOtherDevice,
  shows,
  heading,
  status,
  tap,
  AppRig,
} from "./support.js";

const rig = new AppRig();
const trip = drive(80, { expense_date: `${daysAgo(3)}T14:30:00Z` });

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
  await tap(page, "Submit");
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
  await tap(page, /read in two ways/);
  await page.locator("#amount[aria-invalid=true]:focus").fill("123,40");
  await page.getByRole("button", { name: "This claim needs a receipt" }).waitFor();
  await tap(page, "Save as a draft");
  await heading(page, "Draft");
  await tap(page, "Delete the claim");
  await confirm(page, "Delete the claim");
  await page.getByText("No claims yet").waitFor();
});

test("a mentor cannot send a reviewer an empty answer, and with a real one nothing else in the claim changes", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const asked = await sendFromOtherDevice(mentor, "submit", { ...trip, description: "Hjemmebesøk" });
  await rig.decide(asked, "clarification_requested", { rejection_reason: "Why <b>80</b> km?" });
  await tap(page, /Your coordinator asks/);
  await page.getByRole("blockquote").getByText("Why <b>80</b> km?").waitFor();
  await tap(page, "Answer");
  await page.getByLabel("Your answer").fill(" ");
  await tap(page, "Submit");
  await tap(page, "Write an answer, or change the claim.");
  await page.getByLabel("Your answer").fill("The tunnel was closed.");
  await tap(page, "Submit");
  await heading(page, "With your coordinator");
  const [answered] = await mentor.expenses<Expense>();
  assert.deepEqual(
    [answered?.description, answered?.expense_date, answered?.amount_nok],
    ["Hjemmebesøk\n\nAnswer: The tunnel was closed.", asked.expense_date, "280.00"],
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
  await shows(page, /Distance 70 km.*Your answer/);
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
  const screen = await shows(
    page,
    /You get 210.00 kr of the 280.00 kr.*Approved 210.00 kr.*Ingrid Haugen.*It is 60 km\./,
  );
  assert.doesNotMatch(screen, /Again!/);
});

test("the device that synced first sees whose version is whose, and chooses field by field", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const iPhone = await rig.phone(t, { userAgent: "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X)" });
  const draft = await sendFromOtherDevice(mentor, "save", trip);
  await rig.signIn(iPhone, mentor);
  for (const [device, km, route] of [
    [iPhone, "30", "Voss–Ulvik"],
    [page, "20", "Voss–Dale"],
  ] as const) {
    await tap(device, /Draft/);
    await tap(device, "Finish the claim");
    await device.getByLabel("Distance in km").fill(km);
    await device.getByLabel("Route").fill(route);
  }
  await iPhone.getByLabel("Description").fill("Hjemmebesøk");
  await attach(iPhone, "application/pdf", pdf("ferje"));
  await tap(page, "Save as a draft");
  await heading(page, "Draft");
  await status(page, "Everything is sent.");
  await tap(iPhone, "Submit");

  await tap(page, "Choose a version");
  await tap(page, "Save and submit the claim");
  await focusOn(page, /Distance: choose one.*Route: choose one/);
  await page.getByRole("radio", { name: /^20.km, This device, .* at \d\d:\d\d$/ }).check();
  await page.getByRole("radio", { name: /^Voss–Ulvik, An iPhone, / }).check();
  await heading(page, "The claim will be");
  await shows(page, /will be .* 70.00 kr Distance 20 km .* Voss–Ulvik .* Hjemmebesøk .* Receipt 1/);
  await tap(iPhone, "Choose a version");
  await iPhone.getByRole("radio", { name: /^30.km, This device/ }).waitFor();

  await tap(page, "Save without submitting");
  await page.getByRole("definition").getByText("20 km").waitFor();
  await page.getByRole("heading", { name: "Choose a version" }).waitFor({ state: "hidden" });
  const [saved] = await mentor.expenses<Expense>();
  assert.deepEqual(
    [saved?.id, saved?.status, saved?.distance_km, saved?.route, saved?.description, saved?.receipts.length],
    [draft.id, "draft", "20.00", "Voss–Ulvik", "Hjemmebesøk", 1],
  );
  assert.deepEqual(saved?.conflicts, []);
});

test("a submission that met another device's edit is sent with the figures that the mentor was shown", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const draft = await sendFromOtherDevice(mentor, "save", trip);
  await tap(page, /Draft/);
  await tap(page, "Finish the claim");
  await page.getByLabel("Distance in km").fill("30");
  await sendFromOtherDevice(mentor, "save", { distance_km: 20, expense_date: daysAgo(5) }, draft);
  await tap(page, "Submit");
  await tap(page, "Choose a version");
  await page.getByRole("radio", { name: /^30.km, This device/ }).check();
  await tap(page, "Save and submit the claim");
  await heading(page, "Approved automatically");
  const [sent] = await mentor.expenses<Expense>();
  assert.deepEqual([sent?.amount_nok, sent?.expense_date?.slice(0, 10)], ["105.00", daysAgo(5)]);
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
  await tap(page, "Make a new draft of the change");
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
  await tap(page, /^(Save|Submit)$/);
  await page.getByRole("button", { name: /^(Save|Submit)$/ }).waitFor({ state: "hidden" });
  await status(page, "Everything is sent.");
  assert.deepEqual(await mentor.expenses(), []);
  await tap(page, "See a change that could not be saved");
  await page.getByRole("definition").getByText("Hjemmebesøk").waitFor();
});
