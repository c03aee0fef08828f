import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { type Caller, createOrganization, type Organization } from "@utlegg/test-support";
import type { Page } from "playwright-core";
import { checkPage, ConsoleFixture } from "../src/fixture.js";

const fixture = new ConsoleFixture();

interface Claim {
  id: string;
  version: number;
  status: string;
  auto_approval_rule_snapshot: { rule_name: string } | null;
}

async function claimParking(mentor: Caller, amount: string): Promise<Claim> {
  const offlineId = randomUUID();
  const fields = { expense_type_code: "parking", amount_nok: amount, expense_date: new Date().toISOString() };
  const changes = [{ change_id: randomUUID(), offline_id: offlineId, action: "submit", fields }];
  await mentor.call("POST", "/v1/sync", { device_id: mentor.userId, changes });
  const claims = await mentor.expenses<Claim & { offline_id: string }>();
  return claims.find((claim) => claim.offline_id === offlineId) ?? assert.fail("the claim did not come back");
}

async function approvedParking(organization: Organization, mentor: Caller, amount: string): Promise<void> {
  const { id, version } = await claimParking(mentor, amount);
  await organization.admin.call("POST", `/v1/expenses/${id}/decisions`, { version, decision: "approved" });
}

/** Presses the first link or button of the main part with the name, and waits for the next page. */
async function go(page: Page, name: string): Promise<void> {
  const main = page.getByRole("main");
  const control = main.getByRole("link", { name }).or(main.getByRole("button", { name })).first();
  await Promise.all([page.waitForEvent("load"), control.click()]);
}

async function open(page: Page, path: string, name: string): Promise<void> {
  assert.equal((await page.goto(`/console/admin${path}`))?.status(), 200);
  await checkPage(page, name);
}

test("an admin adds a rule, which then approves a claim", async () => {
  const organization = await createOrganization(fixture.server);
  const mentor = await organization.addUser();
  assert.equal((await claimParking(mentor, "45")).status, "pending_review");

  const page = await fixture.signIn(organization, organization.admin, { javaScriptEnabled: false });
  await page.getByRole("link", { name: "Admin", exact: true }).click();
  await go(page, "Rules");
  await go(page, "New rule");
  await page.getByLabel("Name").fill("Small parking fees");
  await page.getByLabel("Only the ticked types").check();
  await page.getByRole("checkbox", { name: "Parkering" }).check();
  await page.getByLabel("Amount limit").fill("60");
  await page.keyboard.press("Enter");
  assert.match(await page.getByRole("region", { name: "Preview" }).innerText(), /would have approved\s+1 \(45.00/);
  await go(page, "Save");
  assert.equal(await page.getByRole("status").innerText(), "“Small parking fees” is saved.");

  const next = await claimParking(mentor, "59.50");
  assert.deepEqual([next.status, next.auto_approval_rule_snapshot?.rule_name], ["auto_approved", "Small parking fees"]);
  assert.equal((await claimParking(mentor, "60")).status, "pending_review");
});

test("the pages for policy and people are accessible, with their errors", async () => {
  const organization = await createOrganization(fixture.server, "drivers");
  await claimParking(await organization.addUser(), "45");
  const page = await fixture.signIn(organization, organization.admin, { locale: "nb-NO" });

  await open(page, "/types", "admin-types");
  await go(page, "Parkering");
  await page.getByLabel("Høyeste beløp").fill("mye");
  await go(page, "Lagre");
  await page.getByRole("alert").getByRole("link").click();
  assert.equal(await page.locator(":focus").inputValue(), "mye");
  await checkPage(page, "admin-type");

  await open(page, "/rules", "admin-rules");
  await go(page, "Ny regel");
  await page.getByLabel("Beløpsgrense").fill("100");
  await go(page, "Forhåndsvis");
  await page.getByText("Vis utleggene").click();
  await checkPage(page, "admin-rule");

  await page.goto("/console/admin/settings");
  await organization.admin.call("PATCH", "/v1/organization", { version: 1, rate_per_km: "4.10" });
  await page.getByLabel("Sats per km").fill("3,90");
  await go(page, "Lagre");
  await checkPage(page, "admin-settings");

  await open(page, "/people/new", "admin-person-new");
  await page.getByLabel("Navn").fill("Åse <b>Ødegård</b>");
  await page.getByLabel("E-post").fill("aase@fjordvik.example");
  await page.getByLabel("Koordinator").check();
  await go(page, "Legg til og lag lenke");
  assert.match(await page.getByLabel("Lenke til appen").inputValue(), /\/app\/#invite=/);
  await checkPage(page, "admin-links");
  await go(page, "Åse <b>Ødegård</b>");
  await checkPage(page, "admin-person");
  await open(page, "/people", "admin-people");
  await open(page, "/audit", "admin-audit");
});

test("a treasurer exports, pays and corrects on accessible pages", async () => {
  const organization = await createOrganization(fixture.server);
  const [kari, ola] = [await organization.addUser(), await organization.addUser("peer_mentor", "Ola Hansen-Østby")];
  await approvedParking(organization, kari, "80");
  await approvedParking(organization, kari, "35.50");
  await approvedParking(organization, ola, "99");
  const page = await fixture.signIn(organization, organization.admin);

  await open(page, "/claims", "admin-claims");
  await go(page, "Ola");
  await checkPage(page, "admin-unlock");

  await page.goto("/console/admin/accounting");
  await go(page, "Export now");
  await checkPage(page, "admin-accounting");
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "CSV" }).click(),
  ]);
  assert.match(await text(await download.createReadStream()), /Ola Hansen-Østby/);

  await open(page, "/payments/by-hand", "admin-payables");
  await page.getByLabel("35.50").uncheck();
  await go(page, "Go on with the ticked claims");
  await checkPage(page, "admin-payment");
  await page.getByLabel("Reference").fill("Remittering uke 51");
  await go(page, "Record 179.00 kr as paid");
  await go(page, "Earlier payments");
  await checkPage(page, "admin-payment-totals");
  await go(page, "Remittering uke 51");
  await checkPage(page, "admin-payments");

  await go(page, "Ola");
  await page.getByLabel("Approved amount").fill("49,50");
  await page.getByLabel("Reason").fill("Half of the stay was private.");
  await page.getByRole("button", { name: "Correct" }).click();
  assert.match(await page.getByRole("status").innerText(), /now stands at 49.50/);
  await checkPage(page, "admin-correct");
  await open(page, "/reports", "admin-reports");
});

test("an admin sees why a voucher failed, and sends it again", async (t) => {
  const ledger = createServer((_, response) => response.writeHead(422).end("Account 7140 is closed for this period."));
  await once(ledger.listen(0, "127.0.0.1"), "listening");
  t.after(() => ledger.close());
  process.env.LEDGER_SECRET = `whsec_${btoa(randomUUID())}`;
  const organization = await createOrganization(fixture.server);
  const url = `http://127.0.0.1:${(ledger.address() as AddressInfo).port}`;
  const flags = ["--org", organization.id, "--system", "webhook", "--url", url, "--secret-env", "LEDGER_SECRET"];
  await fixture.server.command("accounting", "set", ...flags);
  await approvedParking(organization, await organization.addUser(), "80");
  await fixture.server.command("jobs", "run", "forward");

  const page = await fixture.signIn(organization, organization.admin);
  await open(page, "", "admin");
  await go(page, "See what went wrong");
  await checkPage(page, "admin-vouchers");
  await go(page, "Kari");
  await page.getByText("Account 7140 is closed").first().waitFor();
  await checkPage(page, "admin-voucher");
  await go(page, "Try again");
  assert.equal(await page.getByRole("status").innerText(), "1 voucher is in the queue again.");
});
