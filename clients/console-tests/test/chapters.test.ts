import assert from "node:assert/strict";
import { test } from "node:test";
import { createOrganization } from "@utlegg/test-support";
import type { Locator, Page } from "playwright-core";
import { checkPage, ConsoleFixture } from "../src/fixture.js";

const fixture = new ConsoleFixture();

/** Presses a link or a button, and waits for the next page. */
async function press(page: Page, control: Locator): Promise<void> {
  await Promise.all([page.waitForEvent("load"), control.press("Enter")]);
}

test("an admin adds chapters, limits a coordinator, and enters claims for a mentor", async () => {
  const organization = await createOrganization(fixture.server);
  const mentor = await organization.addUser();
  const coordinator = await organization.addUser("coordinator");
  const page = await fixture.signIn(organization, organization.admin);
  const button = (name: string): Locator => page.getByRole("button", { name });

  for (const [name, region] of Object.entries({ Vestland: "No region", Bergen: "Vestland", Oslo: "No region" })) {
    await page.goto("/console/admin/chapters/new");
    await page.getByLabel("Name").fill(name);
    await page.getByLabel("Belongs to").selectOption({ label: region });
    await press(page, button("Save"));
  }
  await page.goto(`/console/admin/people/${coordinator.userId}/scope`);
  await page.getByLabel("Only the chapters").check();
  await page.getByRole("checkbox", { name: "Oslo" }).check();
  await checkPage(page, "scope");
  await press(page, button("Save"));
  assert.match(await page.getByRole("main").innerText(), /Scope: Oslo/);

  await page.goto(`/console/mentors/${mentor.userId}/enter`);
  for (const [number, distance] of ["12,5", "langt"].entries()) {
    const row = page.getByRole("group", { name: `Claim ${number + 1}` });
    await row.getByRole("combobox").selectOption({ index: 1 });
    await row.getByLabel("Date").fill(new Date(Date.now() - 86_400_000).toISOString().slice(0, 10));
    await row.getByLabel("Distance").fill(distance);
  }
  await checkPage(page, "entry");
  await press(page, button("Submit the claims"));
  await checkPage(page, "entry-refused");
  await page.getByRole("textbox", { name: "Distance" }).fill("30");
  await press(page, button("Submit the claims"));
  assert.equal((await mentor.expenses()).length, 2);

  await page.goto("/console/admin/chapters");
  assert.match(await page.getByRole("main").innerText(), /2 waiting claims have no coordinator/);
  await checkPage(page, "chapters");
});
