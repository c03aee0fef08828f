import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { createOrganization } from "@utlegg/test-support";
import { checkPage, ConsoleFixture } from "../src/fixture.js";
import { Phone } from "../src/phone.js";

const fixture = new ConsoleFixture();
const lastYear = new Date().getFullYear() - 1;
const drive = (km: number | string, date = `${lastYear}-04-03`) => ({
  expense_type_code: "km_allowance",
  distance_km: km,
  expense_date: date,
});

async function setUp() {
  const organization = await createOrganization(fixture.server);
  const mentor = await organization.addUser("peer_mentor", "Kari Nordmann");
  const page = await fixture.signIn(organization, await organization.addUser("coordinator", "Ola Hansen"));
  return { mentor, page, phone: new Phone(mentor) };
}

test("support repairs a group of unreadable changes in three clicks, after a preview", async () => {
  const { mentor, page, phone } = await setUp();
  const changes = [12, 24, 75, "1,250"].map((km) => ({
    change_id: randomUUID(),
    offline_id: randomUUID(),
    action: "submit",
    fields: drive(km, `03/04/${lastYear}`),
  }));
  await mentor.call("POST", "/v1/sync", { device_id: phone.id, changes });
  await phone.push("submit", drive(24));

  await page.goto("/console/conflicts");
  await checkPage(page, "conflict-groups");
  await page.getByRole("link", { name: /Resolve together.*The date has two readings/ }).click();
  await page.getByLabel("03/04/2026 means").selectOption("dmy");
  await page.getByRole("button", { name: "Preview" }).click();
  await page.getByText("3 of 4 can be repaired. 1 resembles another claim").waitFor();
  await checkPage(page, "conflict-preview");
  await page.getByRole("button", { name: "Repair 3 changes" }).click();
  await page.getByText("3 conflicts are resolved").waitFor();

  const statuses: string[] = [];
  for (const { offline_id } of changes.slice(0, 3)) statuses.push((await phone.pull(offline_id)).status);
  assert.deepEqual(statuses, ["auto_approved", "pending_review", "pending_review"]);
});

test("a later pick hides a typed value, and wins over it", async () => {
  const { mentor, page, phone } = await setUp();
  const tablet = new Phone(mentor);
  const { offline_id } = await phone.push("save", drive(40));
  await tablet.pull(offline_id);
  await phone.push("save", { distance_km: 42 }, offline_id);
  const { conflict_id } = await tablet.push("save", { distance_km: 47 }, offline_id);

  await page.goto(`/console/conflicts/${conflict_id}`);
  const typed = page.getByLabel("Distance, another value");
  await page.getByRole("radio", { name: "Type another value" }).check();
  await typed.fill("99");
  await checkPage(page, "conflict-typed");
  await page.getByRole("radio", { name: "From the device: 47 km" }).check();
  assert.equal(await typed.isVisible(), false);
  await page.getByRole("button", { name: "Save the picked values" }).click();
  await page.getByRole("heading", { name: "What was saved" }).waitFor();
  await checkPage(page, "conflict-saved");
  assert.equal((await phone.pull(offline_id)).distance_km, "47.00");
});

test("a reviewer can read what the mentor changed after a question and after the approval", async () => {
  const { page, phone } = await setUp();
  const { id, offline_id } = await phone.push("submit", { ...drive(60), route: "Voss–Bergen", description: "Besøk" });
  await page.goto(`/console/claims/${id}`);
  await page.getByText("Ask for more", { exact: true }).click();
  await page.locator("#ask-rejection_reason").fill("Hvor gikk turen?");
  await page.getByRole("button", { name: "Send the question" }).press("Enter");
  await page.getByText("Hvor gikk turen?").first().waitFor();
  await phone.push("submit", { distance_km: 160 }, offline_id);
  await page.reload();
  await page.getByText("Distance was changed from 60 km to 160 km").waitFor();
  await page.getByRole("button", { name: "Approve 560" }).press("Enter");
  await page.getByText("Approved 560.00 kr").first().waitFor();

  await phone.push("save", { route: null, description: "Handletur" }, offline_id);
  await phone.push("withdraw", {}, offline_id);
  await page.reload();
  await page.getByText("Added after the approval: Handletur").waitFor();
  await checkPage(page, "claim-disputed");
});
