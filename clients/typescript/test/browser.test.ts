import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { launchBrowser } from "@utlegg/test-support";
import { buildSync } from "esbuild";
import type { Browser, BrowserContext, Page } from "playwright-core";
import { identify } from "../src/index.js";
import type { page as pageExports } from "./browser-page.js";
import { longTrip, TestServer, trip } from "./support.js";

declare const page: typeof pageExports;

const backend = new TestServer();
const entryPoints = [join(import.meta.dirname, "browser-page.ts")];
const script = buildSync({ entryPoints, bundle: true, write: false }).outputFiles[0]!.text;
let browser: Browser;
const killedIds = new Set<number>();

const site = createServer((request, response) => {
  if (request.url === "/kill") return void killPages();
  if (request.url === "/page.js") return void response.end(script);
  response.setHeader("Content-Type", "text/html").end('<body><script src="/page.js"></script>');
});

before(async () => {
  await once(site.listen(0, "127.0.0.1"), "listening");
  browser = await launchBrowser();
});
after(async () => {
  await browser?.close();
  site.close().closeAllConnections();
});

async function rendererIds(): Promise<number[]> {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  return processInfo.filter(({ type }) => type === "renderer").map(({ id }) => id);
}

async function killPages(): Promise<void> {
  for (const id of await rendererIds()) {
    killedIds.add(id);
    try {
      process.kill(id, "SIGKILL");
    } catch {
      // The process of a tab that was just closed may have ended by itself.
    }
  }
}

async function openTab(context: BrowserContext): Promise<Page> {
  const tab = await context.newPage();
  await tab.goto(`http://127.0.0.1:${(site.address() as AddressInfo).port}/`);
  return tab;
}

test("the React hooks show a synced claim, render only the row that changed, and follow the account", async () => {
  const [kari, ola] = [await backend.organization.addUser(), await backend.organization.addUser()];
  const tab = await openTab(await browser.newContext());
  const show = async (token: string) =>
    tab.evaluate((account) => page.show(account), await identify(backend.server.url, token));
  await show(kari.token);
  await tab.getByText("synced at 3.50, 0 claims").waitFor();
  await tab.evaluate((fields) => page.client!.submit(fields), trip);
  await tab.getByText("43.75 auto_approved").waitFor();

  await tab.evaluate("page.renders = []");
  const id = await tab.evaluate((fields) => page.client!.submit(fields), longTrip);
  await tab.getByText("280.00 in_review").waitFor();
  assert.deepEqual(new Set(await tab.evaluate(() => page.renders)), new Set([id]));

  const first = await tab.evaluateHandle(() => page.client!);
  await show(ola.token);
  await tab.getByText("synced at 3.50, 0 claims").waitFor();
  assert.equal(await first.evaluate((client) => client.status().connection), "signed_out");
  await tab.close();
});

test("IndexedDB: a page that is killed in the middle of a commit leaves none of it", async () => {
  const context = await browser.newContext();
  const tab = await openTab(context);
  await tab.evaluate(() => page.commit(1));
  await assert.rejects(
    tab.evaluate(() => page.commit(2, 250)),
    /crashed/,
  );
  // Chromium keeps a spare process for the next tab, and must first notice that this one was killed too.
  while ((await rendererIds()).some((id) => killedIds.has(id))) await setTimeout(20);

  const next = await openTab(context);
  assert.deepEqual(await next.evaluate(() => page.generations()), [1]);
  await next.evaluate(() => page.commit(2));
  assert.deepEqual(await next.evaluate(() => page.generations()), [2]);
});
