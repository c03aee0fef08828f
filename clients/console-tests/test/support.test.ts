import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { createOrganization, repositoryRoot } from "@utlegg/test-support";
import type { Locator, Page } from "playwright-core";
import { pdf } from "../src/files.js";
import { checkPage, ConsoleFixture } from "../src/fixture.js";
import { Phone } from "../src/phone.js";

const png = await readFile(join(repositoryRoot, "examples", "receipts", "parking.png"));
const fixture = new ConsoleFixture();
const today = new Date().toLocaleDateString("sv", { timeZone: "Europe/Oslo" });
const drive = (km: number) => ({ expense_type_code: "km_allowance", distance_km: km, expense_date: today });
const parking = (kroner: number) => ({ expense_type_code: "parking", amount_nok: kroner, expense_date: today });

async function setUp(role: string, options = {}, mentorName = "Kari Nordmann") {
  const organization = await createOrganization(fixture.server);
  const mentor = await organization.addUser("peer_mentor", mentorName);
  const page = await fixture.signIn(organization, await organization.addUser(role, "Ola Hansen"), options);
  const [phone, tablet] = [new Phone(mentor), new Phone(mentor)];
  /** Both devices edit one draft, and the tablet submits it without having seen the phone's edit. */
  async function makeConflict(onPhone: object, onTablet: object) {
    const { offline_id } = await phone.push("save", drive(40));
    await tablet.pull(offline_id);
    await phone.push("save", onPhone, offline_id);
    return tablet.push("submit", onTablet, offline_id);
  }
  return { organization, mentor, page, phone, tablet, makeConflict };
}

const hasFocus = (target: Locator) => target.evaluate((element) => element === document.activeElement);

/** Presses Tab until the target has the focus, and checks that the focus can be seen. Returns the number of presses. */
async function tabTo(page: Page, target: Locator): Promise<number> {
  await target.waitFor({ state: "attached" });
  await page.waitForLoadState();
  let presses = 0;
  for (; !(await hasFocus(target)); presses++) {
    assert.ok(presses < 30, `Tab does not reach ${target}`);
    await page.keyboard.press("Tab");
  }
  assert.equal(await target.evaluate((element) => getComputedStyle(element).outlineStyle), "solid");
  return presses;
}

test("support resolves a conflict with JavaScript off, and the device receives it", async () => {
  const { page, tablet, makeConflict } = await setUp("support", { javaScriptEnabled: false });
  const { offline_id } = await makeConflict(
    { distance_km: 42, description: "Hjemmebesøk" },
    { distance_km: 47.5, description: "Omvei", route: "Om Biri" },
  );

  await page.getByRole("link", { name: "Conflicts", exact: true }).click();
  await page.getByRole("link", { name: "Two versions of the distance and description" }).click();
  await page
    .getByRole("group", { name: "Distance Pick one" })
    .getByRole("radio", { name: "From the device: 47.5 km" })
    .check();
  await page.getByText("Type another value: Description").click();
  await page.getByLabel("Description, another value").fill("Hjemmebesøk, med omvei");
  await page.getByRole("button", { name: "Save the picked values" }).click();
  await page.getByRole("status").getByText("The conflict is resolved").waitFor();

  const { status, sync_status, distance_km, description, route } = await tablet.pull(offline_id);
  assert.deepEqual(
    [status, sync_status, distance_km, description, route],
    ["auto_approved", "synced", "47.50", "Hjemmebesøk, med omvei", "Om Biri"],
  );
});

test("a coordinator approves in part by keyboard alone, after a typo", async () => {
  const { page, phone } = await setUp("coordinator");
  const { offline_id } = await phone.push("submit", parking(80));
  await phone.push("submit", parking(45));
  const press = async (target: Locator) => {
    await tabTo(page, target);
    await page.keyboard.press("Enter");
  };

  await press(page.getByRole("link", { name: "Review", exact: true }));
  await page.waitForURL("/console/review");
  await press(page.getByRole("link", { name: "Skip to the content" }));
  await press(page.getByRole("link", { name: /Kari Nordmann.*80\.00/ }));
  await press(page.locator("summary", { hasText: "Approve in part" }));
  const amount = page.getByLabel("Amount to approve");
  await tabTo(page, amount);
  await page.keyboard.type("600");
  await tabTo(page, page.getByLabel("Why the rest is refused"));
  await page.keyboard.type("Vi dekker tre timer.");
  await press(page.getByRole("button", { name: "Approve this amount" }));

  await page.locator("#summary:focus").waitFor();
  assert.match(await page.title(), /^Error:/);
  await press(page.getByRole("link", { name: "cannot be above the 80.00 kr" }));
  await page.locator("[name=reimbursement_amount]:focus").waitFor();
  await page.keyboard.press("ControlOrMeta+A");
  await page.keyboard.type("60,50\n");

  await page.locator("[role=status] :focus", { hasText: /Approved 60\.50.*Here is the next claim/ }).waitFor();
  assert.match(await page.locator("h1").innerText(), /45\.00/);
  const claim = await phone.pull(offline_id);
  assert.deepEqual(
    [claim.status, claim.approval?.reimbursement_amount, claim.rejection_reason],
    ["approved", "60.50", "Vi dekker tre timer."],
  );
});

test("approving 34 claims at once takes fewer than 10 presses of Tab", async () => {
  const { page, phone } = await setUp("coordinator");
  const claims = [];
  for (let kroner = 1; kroner <= 34; kroner++) claims.push(await phone.push("submit", parking(kroner)));
  await page.goto("/console/review");
  let presses = await tabTo(page, page.getByRole("link", { name: "Tick every claim" }));
  await page.keyboard.press("Enter");
  await page.locator(":focus", { hasText: /34 claims are selected, for 595\.00/ }).waitFor();
  presses += await tabTo(page, page.getByRole("button", { name: "Approve all that are ticked" }));
  await page.keyboard.press("Enter");
  await page.getByText("34 claims were approved").waitFor();
  assert.ok(presses < 10, `it took ${presses}`);
  for (const claim of claims) assert.equal((await phone.pull(claim.offline_id)).status, "approved");
});

test("long type names and the month table fit a phone", async () => {
  const { organization, mentor, page, phone } = await setUp("org_admin");
  const name = "Likepersonsamlingsreiseutgiftsdokumentasjonsgodtgjørelse";
  for (const category of ["toll", "parking", "public_transport", "honorarium", "other"]) {
    const code = `long_${category}`;
    await organization.admin.call("POST", "/v1/expense-types", {
      code,
      name: name + category.length + code[5],
      category,
    });
    const { id } = await phone.push("submit", { ...parking(99), expense_type_code: code });
    await organization.admin.call("POST", `/v1/expenses/${id}/decisions`, { version: 1, decision: "approved" });
  }
  const waiting = await phone.push("submit", { ...parking(50), expense_type_code: "long_other" });
  await page.setViewportSize({ width: 320, height: 640 });
  const paths = ["", "review", "claims", `claims/${waiting.id}`, `mentors/${mentor.userId}`];
  for (const path of [
    ...paths,
    ...["types", "rules/new", "payments", "claims", "audit"].map((name) => `admin/${name}`),
  ]) {
    await page.goto(`/console/${path}`);
    const outside = await page.evaluate(() =>
      [...document.querySelectorAll("main :is(tbody *, tfoot *, .card > *, h1, label)")]
        .filter((element) => element.getBoundingClientRect().right > 320)
        .map((element) => element.outerHTML.slice(0, 80)),
    );
    assert.deepEqual(outside, [], path);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320, path);
  }
});

test("markup in a description or a name shows as text", async () => {
  const markup = `<i id="x">"'</textarea><img src=x onerror=alert(1)>`;
  const { page, phone, mentor, makeConflict } = await setUp("coordinator", {}, markup);
  const claim = await phone.push("submit", { ...parking(80), description: markup, route: markup });
  const conflict = await makeConflict({ description: "Besøk" }, { description: markup, [markup]: markup });
  const unreadable = await phone.push("save", { ...parking(1), amount_nok: markup });

  for (const path of [
    "review",
    `claims/${claim.id}`,
    "conflicts",
    `conflicts/${conflict.conflict_id}`,
    `conflicts/${unreadable.conflict_id}`,
    `mentors/${mentor.userId}`,
    `search?q=${encodeURIComponent(markup)}`,
  ]) {
    await page.goto(`/console/${path}`);
    assert.ok((await page.locator("main").innerText()).includes(markup), path);
    assert.equal(await page.locator("main i, main img").count(), 0, path);
  }
});

test("the pages meet WCAG 2.2 AA, light and dark, and fit a phone", async () => {
  const { page, phone, tablet, mentor, makeConflict } = await setUp("org_admin");
  const visit = async (name: string, path: string) => {
    await page.goto(`/console/${path}`);
    await checkPage(page, name);
  };
  const [picture, ticket] = [await phone.upload(png), await phone.upload(pdf(["Billett"]))];
  const unbroken = "Likepersonsamlingsreiseutgiftsdokumentasjon".repeat(3);
  const first = await phone.push("submit", { ...parking(180), receipts: [picture] });
  const flagged = await phone.push("submit", { ...parking(180), receipts: [picture, ticket], description: unbroken });
  await phone.push("submit", parking(145));
  const approved = await phone.push("submit", drive(19));
  await tablet.push("submit", drive(19));
  const locked = await phone.push("save", { distance_km: 38 }, approved.offline_id);
  const unreadable = await phone.push("submit", { ...parking(38), expense_date: "03/04/2026", [unbroken]: 1 });
  const conflict = await makeConflict(
    { distance_km: 42, description: "Besøk hos nytt medlem", receipts: [picture] },
    { distance_km: 47.5, description: `Besøk hos ${unbroken}`, receipts: [ticket] },
  );

  await visit("queue", "review?select=unflagged");
  await visit("queue-flagged", "review?queue=flagged");
  await visit("claim", `claims/${flagged.id}?queue=pending`);
  await page.locator("summary", { hasText: "Reject" }).click();
  await page.getByRole("button", { name: "Reject the claim" }).click();
  await page.getByRole("alert").waitFor();
  await checkPage(page, "claim-refused");
  await page.goto(`/console/claims/${first.id}`);
  await page.getByRole("button", { name: "Approve 180.00" }).click();
  await page.getByRole("status").waitFor();
  await page.getByText("Everything that has happened").click();
  await checkPage(page, "claim-decided");

  await visit("overview", "");
  await visit("claims", "claims?min_amount=50");
  await visit("audit-person", "admin/audit?person=kari");
  await visit("search", "search");
  await visit("search-by-id", `search?q=${approved.offline_id}`);
  await mentor.call("POST", "/v1/sync", { device_id: phone.id, changes: Array(501).fill({}) }).catch(() => {});
  await visit("mentor", `mentors/${mentor.userId}`);
  await visit("device", `mentors/${mentor.userId}/devices/${phone.id}`);
  await page.goto("/console/admin/settings");
  await page.locator("[name=rate_per_km]").fill("350");
  await page.keyboard.press("Enter");
  await page.getByRole("alert").waitFor();
  await checkPage(page, "settings-warning");
  await visit("not-found", "nowhere");

  await visit("conflicts", "conflicts");
  await visit("conflict-locked", `conflicts/${locked.conflict_id}`);
  await visit("conflict-unreadable", `conflicts/${unreadable.conflict_id}`);
  await page.goto(`/console/conflicts/${conflict.conflict_id}?lang=nb`);
  await page.getByRole("button", { name: "Lagre de valgte verdiene" }).click();
  await page.getByRole("alert").waitFor();
  await checkPage(page, "conflict-unpicked");
  await page.getByRole("button", { name: "Bruk enhetens versjon" }).click();
  await page.getByRole("status").waitFor();
  await checkPage(page, "conflict-resolved");
});
