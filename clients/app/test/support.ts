import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, before, type TestContext } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import type { Expense } from "@utlegg/client";
import { type Caller, createOrganization, launchBrowser, type Organization, phone, Server } from "@utlegg/test-support";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";

const timeoutMs = 60_000;
const timeZone = "Europe/Oslo";

export interface Entry {
  type?: string;
  km?: string;
  amount?: string;
  route?: string;
  photo?: Buffer;
}

/** A real server and a real browser, for all the tests of a file. */
export class AppRig {
  server!: Server;
  organization!: Organization;
  private browser!: Browser;
  coordinator!: Caller;

  /** The flags are added to `utlegg serve`. */
  constructor(...flags: string[]) {
    before(async () => {
      this.server = await Server.start(...flags);
      this.organization = await createOrganization(this.server, "drivers");
      this.coordinator = await this.organization.addUser("coordinator", "Ingrid Haugen");
      this.browser = await launchBrowser();
    });
    after(() => Promise.all([this.browser?.close(), this.server?.close()]));
  }

  /** A phone that has never seen the app. An uncaught error or a blocked resource fails the test. */
  async phone(t: TestContext, options: BrowserContextOptions = {}): Promise<Page> {
    await passMidnight();
    const context = await this.browser.newContext({ ...phone, locale: "en-GB", ...options });
    context.setDefaultTimeout(timeoutMs);
    // The browser would wake the worker while a test pretends to be offline. A test that needs that does it itself.
    await context.addInitScript("if (self.SyncManager) SyncManager.prototype.register = async () => {}");
    const faults: string[] = [];
    context.on("weberror", (error) => faults.push(String(error.error())));
    context.on("console", (line) => line.text().includes("Content Security Policy") && faults.push(line.text()));
    t.after(async () => {
      // A route's handler that is still fetching would throw when its page closes.
      for (const page of context.pages()) await page.unrouteAll({ behavior: "ignoreErrors" });
      await context.close();
      assert.deepEqual(faults, []);
    });
    return context.newPage();
  }

  invite(mentor: Caller): Promise<string> {
    return invite(mentor, this.organization);
  }

  /** Follows an invitation, and waits until the phone could go offline. */
  async signIn(page: Page, mentor: Caller): Promise<void> {
    await page.goto(await this.invite(mentor));
    await tap(page, "Sign in");
    await heading(page, "My claims");
    await page.getByText("Fetching your").waitFor({ state: "hidden" });
    await page.evaluate("navigator.serviceWorker.ready.then(() => true)");
  }

  /** A new mentor, signed in on a new phone. */
  async mentor(t: TestContext, options: BrowserContextOptions = {}): Promise<{ mentor: Caller; page: Page }> {
    const [mentor, page] = [await this.organization.addUser(), await this.phone(t, options)];
    await this.signIn(page, mentor);
    return { mentor, page };
  }

  /** Opens a screen by its route, such as "/account". */
  async open(page: Page, route: string): Promise<void> {
    await page.goto(`${this.server.url}/app/#${route}`);
  }

  /** Revokes the token that the page signed in with, as an admin does for a lost phone. */
  async revoke(page: Page): Promise<void> {
    const tokenId = await page.evaluate(() => JSON.parse(localStorage["utlegg.device"]).accounts[0].tokenId);
    await this.organization.admin.call("DELETE", `/v1/tokens/${tokenId}`);
  }

  async pay(expense: Expense): Promise<void> {
    await this.organization.admin.call("POST", "/v1/payments", { expense_ids: [expense.id], reference: randomUUID() });
  }

  async decide({ id, version }: Expense, decision: string, more: object = {}): Promise<void> {
    await this.coordinator.call("POST", `/v1/expenses/${id}/decisions`, { version, decision, ...more });
  }
}

/** Returns a new invitation link. */
export async function invite({ userId }: { userId: string }, { admin }: Organization): Promise<string> {
  return (await admin.call<{ app_url: string }>("POST", `/v1/users/${userId}/sign-in-links`, {})).app_url;
}

export function tap(page: Page, name: string | RegExp): Promise<void> {
  const main = page.getByRole("main");
  return main
    .getByRole("button", { name, exact: true })
    .or(main.getByRole("link", { name, exact: true }))
    .click();
}

export function heading(page: Page, name: string): Promise<void> {
  return page.getByRole("heading", { name, exact: true }).waitFor();
}

export function status(page: Page, text: string): Promise<void> {
  return page.locator(".connection", { hasText: text }).waitFor();
}

/** Waits until a screen reader has been told this. */
export function announced(page: Page, text: string | RegExp): Promise<void> {
  return page.getByRole("status").filter({ hasText: text }).waitFor();
}

/** Opens a new claim from the list, and fills it in. */
export async function fill(page: Page, entry: Entry): Promise<void> {
  await tap(page, "New claim");
  if (entry.type) await page.getByRole("radio", { name: entry.type }).check();
  if (entry.km) await page.getByLabel("Distance in km").fill(entry.km);
  if (entry.amount) await page.getByLabel("Amount in kroner").fill(entry.amount);
  if (entry.route) await page.getByLabel("Route").fill(entry.route);
  if (entry.photo) await attach(page, "image/jpeg", entry.photo);
}

/** Chooses a file for the form's main claim. */
export function attach(page: Page, mimeType: string, contents: Buffer | string): Promise<void> {
  const file = { name: "receipt", mimeType, buffer: Buffer.from(contents) };
  return page.locator("input[type=file]").last().setInputFiles(file);
}

export function pdf(text: string): string {
  return `%PDF-1.4 ${text}\n%%EOF`;
}

/** Changes a member or the settings, at their current version. */
export async function patch(admin: Caller, path: string, changes: object): Promise<void> {
  const { version } = await admin.call("GET", path);
  await admin.call("PATCH", path, { ...changes, version });
}

/** Presses a button in the open dialog. */
export function confirm(page: Page, name: string): Promise<void> {
  return page.getByRole("dialog").getByRole("button", { name, exact: true }).click();
}

/** Returns the text of the screen, with ordinary spaces. */
export async function screenText(page: Page): Promise<string> {
  return (await page.getByRole("main").innerText()).replace(/\s+/g, " ");
}

/** Waits until the screen's text matches, and returns it. The parts of a screen may arrive one by one. */
export async function shows(page: Page, pattern: RegExp): Promise<string> {
  for (const deadline = Date.now() + timeoutMs; ; await sleep(50)) {
    const text = await screenText(page);
    if (pattern.test(text)) return text;
    assert.ok(Date.now() < deadline, `The screen does not match ${pattern}: ${text}`);
  }
}

export function focusOn(page: Page, text: string | RegExp): Promise<void> {
  return page.locator(":focus", { hasText: text }).waitFor();
}

/** Waits out the day's last minute, so that "today" is one day all through a test. */
async function passMidnight(): Promise<void> {
  while (new Date().toLocaleTimeString("sv", { timeZone }).startsWith("23:59")) await sleep(1000);
}

/** Returns a day such as "2026-03-01", in the organization's time zone. */
export function daysAgo(days: number): string {
  const today = new Date().toLocaleDateString("sv", { timeZone });
  return new Date(Date.parse(today) - days * 24 * 3_600_000).toISOString().slice(0, 10);
}

export function drive(distance_km: number | string, more: object = {}): object {
  return { expense_type_code: "km_allowance", distance_km, expense_date: daysAgo(3), ...more };
}

/** Returns the mentor's claims on the server, each as its type, amount and status, sorted. */
export async function stored(mentor: Caller): Promise<string[]> {
  const expenses = await mentor.expenses<Expense>();
  return expenses
    .map((e) => `${e.expense_type_code} ${e.amount_nok} ${e.withdrawn_at ? "withdrawn" : e.status}`)
    .sort();
}

/** Submits a new claim, and returns to the list. */
export async function record(page: Page, entry: Entry): Promise<void> {
  await fill(page, entry);
  await tap(page, "Submit");
  await heading(page, entry.type ?? "Mileage");
  await tap(page, "My claims");
}

/** Sends a change as the mentor's other device, and returns the claim. */
export async function sendFromOtherDevice(
  mentor: Caller,
  action: string,
  fields: object,
  claim?: Expense,
): Promise<Expense> {
  const offline_id = claim?.offline_id ?? randomUUID();
  const change = { change_id: randomUUID(), offline_id, base_version: claim?.version ?? 0, action, fields };
  const request = { device_id: randomUUID(), changes: [change] };
  const { expenses } = await mentor.call<{ expenses: Expense[] }>("POST", "/v1/sync", request);
  return expenses.find((expense) => expense.offline_id === offline_id)!;
}
