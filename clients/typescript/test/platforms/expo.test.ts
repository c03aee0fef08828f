// Tests examples/expo. `make test-expo` installs it, with the packed library, and then runs this.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdir, readFile, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { test, type TestContext } from "node:test";
import { promisify } from "node:util";
import { launchBrowser, phone, repositoryRoot } from "@utlegg/test-support";
import { buildSync } from "esbuild";
import { digestOf, onServer, TestServer } from "../support.js";

const backend = new TestServer();
const example = join(repositoryRoot, "examples", "expo");
const env = { ...process.env, EXPO_NO_TELEMETRY: "1", EXPO_OFFLINE: "1", CI: "1" };

async function run(program: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(program, args, { cwd: example, env })).stdout;
}

/** Bundles the app, and returns the directory that has the result. */
async function exportApp(platform: string): Promise<string> {
  const directory = join("dist", platform);
  await run("npx", "--no", "expo", "export", "--platform", platform, "--output-dir", directory);
  return join(example, directory);
}

/** Serves the web build with the headers that expo-sqlite needs, and returns its address. */
async function serve(t: TestContext, directory: string): Promise<string> {
  const types: Record<string, string> = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
  const site = createServer(async (request, response) => {
    const path = decodeURIComponent(new URL(request.url!, "http://site").pathname).replace(/\/$/, "/index.html");
    const body = await readFile(join(directory, path)).catch(() => null);
    response.writeHead(body ? 200 : 404, {
      "Content-Type": types[extname(path)] ?? "application/octet-stream",
      "Cross-Origin-Opener-Policy": "same-origin",
      "Cross-Origin-Embedder-Policy": "credentialless",
    });
    response.end(body);
  });
  await once(site.listen(0, "127.0.0.1"), "listening");
  t.after(() => site.close().closeAllConnections());
  return `http://127.0.0.1:${(site.address() as AddressInfo).port}/`;
}

test("the app's types agree with the packed library's and Expo's", async () => {
  assert.equal(await run("npx", "--no", "tsc"), "");
});

for (const platform of ["android", "ios"]) {
  test(`the app bundles to Hermes bytecode for ${platform}`, async () => {
    const bundles = join(await exportApp(platform), "_expo", "static", "js", platform);
    const [name = ""] = await readdir(bundles);
    assert.equal(extname(name), ".hbc");
    assert.ok((await readFile(join(bundles, name))).includes("last_answered_change_id"));
  });
}

test("in the web build, a trip with a receipt is made offline, survives a reload, and is sent and corrected", async (t) => {
  const address = await serve(t, await exportApp("web"));
  const mentor = await backend.organization.addUser();
  const links = await backend.admin.call<{ app_url: string }>("POST", `/v1/users/${mentor.userId}/sign-in-links`, {});
  const browser = await launchBrowser();
  t.after(() => browser.close());
  const page = await (await browser.newContext(phone)).newPage();
  page.setDefaultTimeout(120_000);
  const errors: Error[] = [];
  page.on("pageerror", (error) => errors.push(error));
  const press = (name: string) => page.getByRole("button", { name }).click();
  const shows = (text: string) => page.getByText(text).waitFor();

  await page.goto(address);
  await page.getByLabel("Invitation link").fill(links.app_url);
  await press("Sign in");
  await shows("Up to date");

  await backend.server.stop();
  await press("New trip");
  await page.getByLabel("Distance in km").fill("125");
  await page.getByLabel("Route").fill("Voss–Dale");
  const receipt = join(repositoryRoot, "examples", "receipts", "parking.png");
  const chooser = page.waitForEvent("filechooser");
  await press("Add a receipt");
  await (await chooser).setFiles(receipt);
  await shows("437.50 kr. Receipts: 1");
  await page.getByRole("button", { name: "Submit" }).dblclick();
  await shows("Saved on this phone");
  await page.reload();
  await shows("437.50 kr: Saved on this phone");
  await shows("Offline. Not sent yet: 1");

  await backend.server.resume();
  await shows("437.50 kr: With the coordinator");
  const stored = (await onServer(mentor)).map(({ route, receipts, pending_receipts }) => [
    route,
    receipts,
    pending_receipts,
  ]);
  assert.deepEqual(stored, [["Voss–Dale", [digestOf(await readFile(receipt))], []]]);

  await press("Correct");
  await page.getByLabel("Distance in km").fill("12,5");
  await press("Submit");
  await shows("437.50 kr: Withdrawn");
  await page.getByText(/43.75 kr: (Approved|With the coordinator)/).waitFor();
  assert.deepEqual(errors, []);
});

test("on Hermes with no Intl, the library gives the same answers as on Node.js", async () => {
  const entryPoints = [join(import.meta.dirname, "hermes-program.ts")];
  const bundle = buildSync({ entryPoints, bundle: true, write: false }).outputFiles[0]!.text;
  // Expo's own Babel preset, as it is set for the older Hermes that has a command-line build.
  const babel = createRequire(join(example, "index.ts"))("@babel/core");
  const presets = [["babel-preset-expo", { unstable_transformProfile: "hermes-v0", enableBabelRuntime: false }]];
  const { code } = babel.transformSync(bundle, { cwd: example, filename: "program.js", sourceType: "script", presets });
  const program = join(backend.server.directory, "program.js");
  await writeFile(program, code);
  const platform = process.platform === "darwin" ? "osx-bin" : "linux64-bin";
  const hermes = join(example, "node_modules", "hermes-engine-cli", platform, "hermes");
  const probe = join(backend.server.directory, "probe.js");
  await writeFile(probe, "print(typeof Intl)");
  assert.equal(await run(hermes, probe), "undefined\n");

  const onHermes = await run(hermes, "-w", program);
  await writeFile(program, bundle);
  const onNode = await run(process.execPath, program);
  assert.equal(decodeURIComponent(onHermes), decodeURIComponent(onNode));
  assert.equal(JSON.parse(decodeURIComponent(onHermes)).today, "2026-07-02");
});
