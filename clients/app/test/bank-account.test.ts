// The mentor's bank account.
import assert from "node:assert/strict";
import { test } from "node:test";
import { screenFaults } from "./layout.js";
import { AppRig, drive, patch, sendFromOtherDevice, tap } from "./support.js";

const rig = new AppRig();

test("a mentor who is owed money is reminded to add her bank account, and is told when a digit is wrong", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await patch(rig.organization.admin, "/v1/organization", { bank_account: "86011117947" });
  await sendFromOtherDevice(mentor, "submit", drive(10));
  const reminder = page.getByRole("link", { name: "Add your account number" });
  await reminder.waitFor();
  assert.deepEqual(await screenFaults(page, "bank-account-reminder"), []);
  await reminder.click();
  await page.getByText("You have not given an account number").waitFor();

  await page.getByLabel("Account number").fill("1234.56.78904");
  await tap(page, "Save the account number");
  await page.locator("#account-number:focus[aria-invalid=true]").waitFor();
  await page.getByText("Check that each digit is right").waitFor();
  assert.deepEqual(await screenFaults(page, "bank-account-wrong"), []);

  await page.getByLabel("Account number").fill("1234.56.78903");
  await page.getByRole("button", { name: "Save the account number" }).dblclick();
  await page.getByText("paid to account 1234 56 78903").waitFor();
  const path = `/v1/users/${mentor.userId}/bank-account`;
  const stored = await rig.organization.admin.call<{ account_number: string }>("GET", path);
  assert.equal(stored.account_number, "12345678903");
});
