import { join } from "node:path";
import { accessibilityViolations } from "@utlegg/test-support";
import type { Page } from "playwright-core";

const minTargetPixels = 44;

/** Returns the screen's faults in accessibility and layout. With UTLEGG_TEST_SCREENSHOTS set, it also saves a picture. */
export async function screenFaults(page: Page, pictureName: string): Promise<string[]> {
  // The phone is made as tall as the screen for a moment, so that the button at the bottom covers nothing.
  const size = page.viewportSize()!;
  await page.setViewportSize({ ...size, height: await page.evaluate(() => document.documentElement.scrollHeight) });
  const faults = [...(await accessibilityViolations(page)), ...(await layoutFaults(page))];
  const directory = process.env.UTLEGG_TEST_SCREENSHOTS;
  if (directory) await page.screenshot({ path: join(directory, `${pictureName}.png`) });
  await page.setViewportSize(size);
  return faults.map((fault) => `${pictureName}: ${fault}`);
}

function layoutFaults(page: Page): Promise<string[]> {
  return page.evaluate((min) => {
    const targets = [...document.querySelectorAll("a, button, textarea, select, input:not(.choice > input), .choice")];
    const small = targets.filter((target) => target.checkVisibility() && target.getBoundingClientRect().height < min);
    const root = document.documentElement;
    const tooWide = ["200%", ""].filter((fontSize) => {
      root.style.fontSize = fontSize;
      return root.scrollWidth > root.clientWidth;
    });
    return [
      ...small.map(({ outerHTML }) => `too small: ${outerHTML}`),
      ...tooWide.map((size) => `scrolls sideways ${size}`),
    ];
  }, minTargetPixels);
}
