import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before } from "node:test";
import { accessibilityViolations, type Caller, launchBrowser, type Organization, Server } from "@utlegg/test-support";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";

const desktop = { width: 1280, height: 900 };
const phone = { width: 390, height: 844 };
const zoomed = { width: 320, height: 225 }; // the desktop at 400%

/** One server and one browser, which the tests of a file share. */
export class ConsoleFixture {
  server!: Server;
  browser!: Browser;
  private readonly policyViolations: string[] = [];

  /** Call it at the top of a test file. Flags go to `utlegg serve`. */
  constructor(...flags: string[]) {
    before(async () => {
      this.server = await Server.start("--no-jobs", ...flags);
      this.browser = await launchBrowser();
    });
    after(async () => {
      await this.browser?.close();
      await this.server?.close();
      assert.deepEqual(this.policyViolations, [], "a page broke its own content security policy");
    });
  }

  /** A browser window of its own, in English at desktop size, with nobody signed in. Paths are relative to the server. */
  async window(options: BrowserContextOptions = {}): Promise<Page> {
    const context = await this.browser.newContext({
      baseURL: this.server.url,
      viewport: desktop,
      locale: "en-GB",
      ...options,
    });
    context.setDefaultTimeout(60_000);
    const page = await context.newPage();
    page.on("console", (message) => {
      if (/Content.Security.Policy/.test(message.text())) this.policyViolations.push(message.text());
    });
    return page;
  }

  /** A window where a member of staff has used a sign-in link. */
  async signIn(organization: Organization, person: Caller, options: BrowserContextOptions = {}): Promise<Page> {
    const links = await organization.admin.call<{ console_url: string }>(
      "POST",
      `/v1/users/${person.userId}/sign-in-links`,
      {},
    );
    const page = await this.window(options);
    await page.goto(links.console_url);
    await page.locator("main form button").click();
    await page.waitForURL("/console/");
    return page;
  }
}

/**
 * Checks the page as it stands against WCAG 2.2 AA, light at desktop size and dark on a phone, and that it fits the phone.
 * With $UTLEGG_TEST_SCREENSHOTS set to a directory, it saves both views there under the name.
 */
export async function checkPage(page: Page, name: string): Promise<void> {
  await page.waitForLoadState(); // an element can be found before the page has its styles
  for (const [viewport, colorScheme] of [
    [desktop, "light"],
    [phone, "dark"],
  ] as const) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme });
    const directory = process.env.UTLEGG_TEST_SCREENSHOTS;
    if (directory)
      await page.screenshot({
        path: join(directory, `${name}-${viewport.width}.png`),
        fullPage: true,
        caret: "initial",
      });
    assert.deepEqual(await accessibilityViolations(page), [], `${name} at ${viewport.width} pixels`);
    assert.equal(
      await page.evaluate(() => document.documentElement.scrollWidth),
      viewport.width,
      `${name} scrolls sideways`,
    );
  }
  await page.setViewportSize(zoomed);
  assert.equal(
    await page.evaluate(() => document.documentElement.scrollWidth),
    zoomed.width,
    `${name} does not reflow`,
  );
  assert.equal(await page.locator("h1").count(), 1, `${name} has one main heading`);
  await page.setViewportSize(desktop);
  await page.emulateMedia({ colorScheme: "light" });
}
