import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { createOrganization } from "@utlegg/test-support";
import { checkPage, ConsoleFixture } from "../src/fixture.js";

const fixture = new ConsoleFixture();

test("the pages for taxable mileage and closed periods are accessible, and fit a phone", async () => {
  const organization = await createOrganization(fixture.server);
  const { admin } = organization;
  const rates = { rate_per_km: "5.30", passenger_rate_per_km: "1", tax_free_rate_per_km: "3.50" };
  await admin.call("POST", "/v1/rates", { valid_from: "2020-01-01", ...rates });
  await admin.call("PATCH", "/v1/organization", { version: 1, closed_through: "2025-12-31" });
  const mentor = await organization.addUser();
  const fields = {
    expense_type_code: "km_allowance",
    distance_km: 2000,
    passengers: ["Ola Li"],
    expense_date: new Date().toISOString(),
  };
  const changes = [{ change_id: randomUUID(), offline_id: randomUUID(), action: "submit", fields }];
  await mentor.call("POST", "/v1/sync", { device_id: mentor.userId, changes });
  const { id, version } = (await mentor.expenses<{ id: string; version: number }>())[0]!;
  await admin.call("POST", `/v1/expenses/${id}/decisions`, { version, decision: "approved" });

  const page = await fixture.signIn(organization, admin);
  for (const [path, text] of [
    ["accounting", "The books are closed through"],
    ["rates", "is tax-free"],
    ["reports", "Near the limit for expenses"],
    ["reports/limits", "9,000.00"],
  ] as const) {
    await page.goto(`/console/admin/${path}`);
    await page.getByText(text).first().waitFor();
    await checkPage(page, `books-${path.replace("/", "-")}`);
  }
});
