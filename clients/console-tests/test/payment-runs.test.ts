import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { createOrganization } from "@utlegg/test-support";
import { checkPage, ConsoleFixture } from "../src/fixture.js";
import { Phone } from "../src/phone.js";

const fixture = new ConsoleFixture();

test("a treasurer makes a run, decides a late withdrawal, and reads the bank's report", async () => {
  const organization = await createOrganization(fixture.server);
  const { admin } = organization;
  await admin.call("PATCH", "/v1/organization", { version: 1, bank_account: "86011117947" });
  const kari = await organization.addUser("peer_mentor", "Kari Nordmann");
  await kari.call("PUT", `/v1/users/${kari.userId}/bank-account`, { account_number: "12345678903" });
  const phone = new Phone(kari);
  const fields = { expense_type_code: "km_allowance", distance_km: 100, expense_date: new Date().toISOString() };
  const claim = await phone.push("submit", fields);
  await admin.call("POST", `/v1/expenses/${claim.id}/decisions`, { version: 1, decision: "approved" });

  const page = await fixture.signIn(organization, admin);
  await page.goto("/console/admin/payments");
  await checkPage(page, "payment-plan");
  await page.getByLabel("Payment date").fill(`${new Date().getFullYear() + 2}-01-15`);
  await page.getByRole("button", { name: "Make a run of 350.00 kr" }).dblclick();
  await page.getByText("The run is made").waitFor();
  const runPage = page.url();
  assert.equal((await admin.call<{ items: unknown[] }>("GET", "/v1/payment-runs")).items.length, 1);

  await phone.push("withdraw", {}, claim.offline_id);
  const downloadLink = page.getByRole("link", { name: "Download the payment file" });
  await downloadLink.click();
  await page.getByText("Changed since the run was made").waitFor();
  await checkPage(page, "payment-run");
  await page.getByRole("link", { name: /^Kari Nordmann, / }).click();
  await page.getByLabel("Why the approval is right").fill("She meant to withdraw another claim.");
  await page.getByRole("button", { name: "Let the approval stand" }).click();
  await page.getByText("the claim can be paid").waitFor();

  await page.goto(runPage);
  const [download] = await Promise.all([page.waitForEvent("download"), downloadLink.click()]);
  const reference = /<EndToEndId>[^<]+<\/EndToEndId>/.exec(await text(await download.createReadStream()))?.[0];
  const report = `<Document><BkToCstmrDbtCdtNtfctn><Ntfctn><Ntry>
    <Amt Ccy="NOK">350.00</Amt><CdtDbtInd>DBIT</CdtDbtInd><Sts>BOOK</Sts>
    <NtryDtls><TxDtls><Refs>${reference}</Refs></TxDtls></NtryDtls>
  </Ntry></Ntfctn></BkToCstmrDbtCdtNtfctn></Document>`;
  await page.goto("/console/admin/payments/reports");
  const file = { name: "bank.xml", mimeType: "application/xml", buffer: Buffer.from(report) };
  await page.locator("input[type=file]").setInputFiles(file);
  await page.getByRole("button", { name: "Read the report" }).click();
  await page.getByText("changed 1 transfer").waitFor();
  await checkPage(page, "bank-report");
  assert.equal((await phone.pull(claim.offline_id)).status, "paid");
});
