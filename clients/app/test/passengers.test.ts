import assert from "node:assert/strict";
import { test } from "node:test";
import type { Expense, ExpenseType } from "@utlegg/client";
import { AppRig, fill, shows, status, tap } from "./support.js";

const rig = new AppRig();

test("a drive asks for its purpose and route while offline, and shows what passengers add", async (t) => {
  const { admin } = rig.organization;
  await admin.call("POST", "/v1/rates", { valid_from: "2020-01-01", rate_per_km: "3.50", passenger_rate_per_km: "1" });
  const { items } = await admin.call<{ items: ExpenseType[] }>("GET", "/v1/expense-types");
  const { id, version } = items.find(({ category }) => category === "mileage")!;
  await admin.call("PATCH", `/v1/expense-types/${id}`, { version, requires_purpose: true, requires_route: true });
  const { mentor, page } = await rig.mentor(t);
  await page.context().setOffline(true);

  await fill(page, { km: "40" });
  await page.getByLabel("Passengers").fill("Ola Li\nEva Dal\n");
  await tap(page, "Submit");
  await page.getByRole("button", { name: "Write the route" }).waitFor();
  await shows(page, /Write the purpose.*That makes 220.00 kr, at 3.50 kr a km plus 2 passengers/);

  await page.getByLabel("Route", { exact: true }).fill("Voss–Dale");
  await page.getByLabel("what was the purpose").fill("Kurs");
  await tap(page, "Submit");
  await page.getByText("Saved on this phone").first().waitFor();
  await shows(page, /Amount 220.00 kr/);
  await page.getByRole("link", { name: "My claims" }).click();
  await page.context().setOffline(false);
  await status(page, "Everything is sent");
  const [claim] = await mentor.expenses<Expense>();
  assert.deepEqual([claim?.passengers, claim?.amount_nok], [["Ola Li", "Eva Dal"], "220.00"]);
});
