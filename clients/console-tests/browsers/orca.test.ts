import assert from "node:assert/strict";
import { test } from "node:test";
import { createOrganization, Orca, Server } from "@utlegg/test-support";
import { Phone } from "../src/phone.js";

function saysOnce(speech: string, phrase: string): void {
  assert.equal(speech.split(phrase).length - 1, 1, `Orca should say "${phrase}" once. It said: ${speech}`);
}

test("Orca speaks a checkbox, a notice and an error once each, and keeps the header's words apart", async (t) => {
  const server = await Server.start("--no-jobs");
  t.after(() => server.close());
  const organization = await createOrganization(server);
  const phone = new Phone(await organization.addUser("peer_mentor", "Kari Nordmann"));
  const expense_date = new Date().toISOString().slice(0, 10);
  for (const amount_nok of [80, 45])
    await phone.push("submit", { expense_type_code: "parking", amount_nok, expense_date });
  const { userId } = await organization.addUser("coordinator", "Ola Hansen");
  const links = await organization.admin.call<{ console_url: string }>("POST", `/v1/users/${userId}/sign-in-links`, {});

  const orca = await Orca.start();
  t.after(() => orca.close());
  const { page } = orca;
  await page.goto(links.console_url);
  await page.locator("main form button").click();
  await page.getByRole("link", { name: "Review", exact: true }).click();
  await page.getByRole("link", { name: "Select all" }).waitFor();
  await orca.hear(/Finished loading To decide/);

  let header = await orca.press("ctrl+Home", /./);
  for (let line = 0; line < 12 && !header.includes("Ola Hansen"); line++) header += ` ${await orca.press("Down", /./)}`;
  assert.match(header, /Utlegg\.? +Fjordvik/);
  assert.match(header, /Your account:? +Ola Hansen/);

  await page.getByRole("link", { name: "Select all" }).focus();
  await orca.hear();
  saysOnce(await orca.press("Tab", /check box/), "Kari Nordmann");

  await page.getByRole("link", { name: /Kari Nordmann.*80/ }).click();
  await orca.hear(/Finished loading Kari/);
  await page.getByRole("button", { name: "Approve 80.00" }).focus();
  await orca.hear();
  saysOnce(await orca.press("Return", /Finished loading.*Here is the next claim/), "Here is the next claim");

  await page.locator("summary", { hasText: "Reject" }).click();
  await page.getByRole("button", { name: "Reject the claim" }).focus();
  await orca.hear();
  saysOnce(await orca.press("Return", /Give a reason/), "Give a reason");

  // Without a queue, the notice is on the same URL as the form.
  await page.goto(page.url().replace(/\?.*/, ""));
  await orca.hear();
  await page.getByRole("button", { name: "Approve 45.00" }).focus();
  await orca.hear();
  saysOnce((await orca.press("Return", /Loading/)) + (await orca.hear()), "Approved 45.00");
});
