// What the Orca screen reader says in Chromium. The tests share one mentor and one Orca, and run in order.
import assert from "node:assert/strict";
import { after, before, test, type TestContext } from "node:test";
import { type Caller, createOrganization, Orca, Server } from "@utlegg/test-support";
import { attach, daysAgo, drive, heading, invite, pdf, sendFromOtherDevice, stored, tap } from "../test/support.js";

const maxWords = 49;

let server: Server;
let orca: Orca;
let mentor: Caller;

before(async () => {
  server = await Server.start();
  orca = await Orca.start();
  const organization = await createOrganization(server);
  mentor = await organization.addUser();
  for (const age of [5, 6, 7, 8]) {
    await sendFromOtherDevice(mentor, "submit", drive(20, { expense_date: daysAgo(age), route: "Voss–Dale" }));
  }
  await orca.page.goto(await invite(mentor, organization));
  await orca.hear(/Welcome to Utlegg/);
});
after(() => Promise.all([orca?.close(), server?.close()]));

type Step = [key: string, expected?: RegExp];

/** Presses each key, waits for the speech that it should cause, and returns all that was said. */
async function press(...steps: Step[]): Promise<string> {
  const said: string[] = [];
  for (const [key, expected] of steps) said.push(await orca.press(key, expected));
  return said.join(" ");
}

async function openList(): Promise<void> {
  await orca.page.evaluate("location.hash = '/'");
  await orca.hear(/My claims heading/);
}

async function measure(t: TestContext, maxKeys: number, steps: Step[]): Promise<void> {
  const said = await press(...steps);
  const words = said.split(/\s+/).filter(Boolean).length;
  t.diagnostic(`${steps.length} keys, ${words} words: ${said}`);
  assert.ok(steps.length <= maxKeys && words <= maxWords, `${steps.length} keys and ${words} words: ${said}`);
}

test("the first sign-in does not announce the claims that it downloads", async () => {
  const signingIn = await press(["Tab", /Sign in/], ["Return", /My claims heading/]);
  await orca.page.getByRole("link", { name: /Again/ }).waitFor();
  // A later change is announced after anything that the download would have caused.
  await sendFromOtherDevice(mentor, "save", drive(1));
  assert.doesNotMatch(signingIn + (await orca.hear(/Draft|updated/)), /updated|Approved/);
});

test("a repeated trip takes at most 5 keys, and what was filled in is spoken before it is sent", async (t) => {
  await measure(t, 5, [
    ["Tab", /New claim/],
    ["Tab", /Again: Voss.Dale, 20 km link/],
    ["Return", /Submit push button.* 70.00 kr for 20 km, today, Voss.Dale/],
    ["Return", /Approved automatically/],
  ]);
  await press(["Tab", /Undo push button/], ["shift+Tab", /My claims link/]);
});

test("a new trip takes at most 9 keys", async (t) => {
  await openList();
  await measure(t, 9, [
    ["Tab", /New claim link/],
    ["Return", /New claim heading/],
    ["Tab", /Mileage/],
    ["Tab", /Distance in km/],
    ["1"],
    ["2"],
    ["Return", /Submit push button.* 42.00 kr for 12 km, today/],
    ["Return", /Approved automatically/],
  ]);
  assert.ok((await stored(mentor)).includes("km_allowance 42.00 auto_approved"));
});

test("the date is one Tab stop, and a form's errors and its receipts are spoken", async () => {
  await openList();
  await press(["Tab"], ["Return", /New claim heading/], ["shift+Tab", /My claims link/], ["Tab"], ["Tab", /Distance/]);
  await press(["Tab", /Date combo box.*Today/], ["Tab", /Route/], ["Return", /Check this first.*how many kilometres/]);
  await attach(orca.page, "application/pdf", pdf("ferje"));
  await orca.hear(/Receipts attached: 1/);
  await orca.page.getByRole("button", { name: /Remove/ }).focus();
  await orca.hear(/Remove/);
  assert.doesNotMatch(await press(["Tab", /Add a photo or PDF push button.*Receipts attached: 1/]), /No file/);
});

test("the question before a claim is deleted is spoken", async () => {
  await openList();
  await tap(orca.page, /Draft/);
  await heading(orca.page, "Draft");
  await orca.hear(/Mileage heading/);
  await press(
    ["Tab", /Finish the claim/],
    ["Tab", /Delete the claim/],
    ["Return", /Delete this claim\? It cannot be undone/],
  );
});
