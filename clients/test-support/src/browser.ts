import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type LaunchOptions, type Page } from "playwright-core";

const browserNames = ["chromium", "chromium-browser", "google-chrome"];
const wcag22AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];

/** Options for `browser.newContext` that give a small phone. */
export const phone: BrowserContextOptions = { viewport: { width: 375, height: 667 }, isMobile: true, hasTouch: true };

/** Starts the browser that $UTLEGG_TEST_CHROMIUM names, or else the Chromium on PATH. */
export function launchBrowser(options: LaunchOptions = {}): Promise<Browser> {
  const onPath = (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((dir) => browserNames.map((name) => join(dir, name)));
  const executablePath = process.env.UTLEGG_TEST_CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error("Chromium is not on PATH: install it, or set UTLEGG_TEST_CHROMIUM to its path");
  return chromium.launch({
    ...options,
    executablePath,
    args: ["--disable-gpu", "--disable-quic", ...(options.args ?? [])],
  });
}

/** What axe-core finds against WCAG 2.2 AA on the page as it stands, one line for each element at fault. */
export async function accessibilityViolations(page: Page): Promise<string[]> {
  // Evaluated rather than added as a script, so the page's Content-Security-Policy stays in force.
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
  const options = JSON.stringify({ runOnly: wcag22AA, resultTypes: ["violations"] });
  const { violations } = await page.evaluate<axe.AxeResults>(`axe.run(document, ${options})`);
  return violations.flatMap((rule) => rule.nodes.map((node) => `${rule.id}: ${node.html}: ${node.failureSummary}`));
}
