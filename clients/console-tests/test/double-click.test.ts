import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { test } from "node:test";
import { createOrganization } from "@utlegg/test-support";
import type { BrowserContextOptions, Locator, Page } from "playwright-core";
import { checkPage, ConsoleFixture } from "../src/fixture.js";
import { Phone } from "../src/phone.js";

const fixture = new ConsoleFixture();

async function setUp(options: BrowserContextOptions = {}) {
  const organization = await createOrganization(fixture.server);
  const phone = new Phone(await organization.addUser("peer_mentor", "Kari Nordmann"));
  const expense_date = new Date().toISOString().slice(0, 10);
  const submit = (distance_km: number) =>
    phone.push("submit", { expense_type_code: "km_allowance", distance_km, expense_date });
  return { organization, phone, submit, page: await fixture.signIn(organization, organization.admin, options) };
}

async function pointAt(page: Page, target: Locator): Promise<void> {
  await target.waitFor();
  await page.waitForLoadState();
  await target.scrollIntoViewIfNeeded();
  const box = (await target.boundingBox())!;
  await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2);
}

async function click(page: Page, clickCount = 1): Promise<void> {
  await page.mouse.down({ clickCount });
  await page.mouse.up({ clickCount });
}

test("a second click that lands on the next claim's Approve button does nothing", async () => {
  const { page, phone, submit } = await setUp();
  const [first, second] = [await submit(50), await submit(60)];
  // The page's clock stands still, so that the result does not depend on how fast this machine is.
  const devtools = await page.context().newCDPSession(page);
  await page.goto(`/console/claims/${first.id}?queue=pending`);
  await devtools.send("Animation.setPlaybackRate", { playbackRate: 0 });
  await page.getByRole("button", { name: "Approve 175.00" }).click();
  const next = page.getByRole("button", { name: "Approve 210.00" });
  await pointAt(page, next);
  await click(page);

  // After the first second, a click that the system counts as the second of two is still ignored.
  await devtools.send("Animation.setPlaybackRate", { playbackRate: 1 });
  await next.click({ trial: true });
  await click(page, 2);
  await page.reload();
  assert.equal((await phone.pull(first.offline_id)).status, "approved");
  assert.equal((await phone.pull(second.offline_id)).status, "pending_review");
});

test("on a slow network without JavaScript, a double click saves one rule and shows a link that works", async () => {
  const { page, organization } = await setUp({ javaScriptEnabled: false });
  // Each post reaches the server, but its reply is late.
  let posts = 0;
  const server = new EventEmitter();
  await page.route("**/new", async (route) => {
    if (route.request().method() !== "POST") return route.continue();
    const first = ++posts % 2 === 1;
    const response = await route.fetch({ maxRedirects: 0 });
    if (first) server.emit("answered");
    else await route.fulfill({ response });
  });
  async function doubleClick(name: string): Promise<void> {
    await pointAt(page, page.getByRole("button", { name }));
    await Promise.all([once(server, "answered", { signal: AbortSignal.timeout(60_000) }), click(page)]);
    await click(page, 2);
  }

  await page.goto("/console/admin/rules/new");
  await page.locator("[name=rule_name]").fill("Småbeløp");
  await page.locator("[name=max_amount_threshold]").fill("40");
  await doubleClick("Save");
  await page.getByText("“Småbeløp” is saved").waitFor();
  const rules = await organization.admin.call<{ items: { rule_name: string }[] }>("GET", "/v1/rules");
  assert.equal(rules.items.filter((rule) => rule.rule_name === "Småbeløp").length, 1);

  await page.goto("/console/admin/people/new");
  await page.getByLabel("Name", { exact: true }).fill("Åse Ødegård");
  await page.getByLabel("E-mail").fill("aase@example.org");
  await doubleClick("Add and");
  const code = (await page.getByLabel("Link to the app").inputValue()).split("#invite=")[1];
  await organization.admin.call("POST", "/v1/sign-in", { code });
  assert.equal(posts, 4);
});

test("while Approve in part is open, its own button is the only one in view", async () => {
  const { page, submit } = await setUp({ viewport: { width: 1280, height: 600 } });
  await page.goto(`/console/claims/${(await submit(50)).id}`);
  await page.locator("summary", { hasText: "Approve in part" }).click();
  await page.getByLabel("Amount to approve").pressSequentially("50");
  const buttons = page.locator("main").getByRole("button");
  assert.deepEqual(await buttons.allInnerTexts(), ["Approve this amount"]);
  const { y, height } = (await buttons.boundingBox())!;
  assert.ok(y > 0 && y + height <= 600, `the button is at ${y}`);
  await checkPage(page, "claim-part");
});
