import assert from "node:assert/strict";
import { test } from "node:test";
import type { Expense } from "@utlegg/client";
import { Caller } from "@utlegg/test-support";
import type { Page } from "playwright-core";
import { announced, attach, confirm, pdf, fill, heading, record, status, tap, AppRig } from "./support.js";

const rig = new AppRig();

/** A 12-megapixel JPEG with a note in it, where a camera writes its position. */
async function photo(page: Page): Promise<Buffer> {
  const address = await page.evaluate(() => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 3000, height: 4000 });
    canvas.getContext("2d")?.fillText("Parkering 180,-", 100, 100);
    return canvas.toDataURL("image/jpeg");
  });
  const jpeg = Buffer.from(address.split(",")[1]!, "base64");
  return Buffer.concat([jpeg.subarray(0, 2), Buffer.from("\xff\xfe\x00\x0a60.6N 6E", "latin1"), jpeg.subarray(2)]);
}

test("three claims and a photo made offline survive a reload, arrive once, and a decision appears by itself", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await page.context().setOffline(true);
  await rig.server.stop();
  await record(page, { km: "12,5", route: "Voss–Dale" });
  await record(page, { type: "Parking", amount: "180", photo: await photo(page) });
  await fill(page, { type: "Driver’s fee", amount: "300" });
  await tap(page, "Sign the declaration");
  await page.getByText("You have signed").waitFor();
  await tap(page, "Submit");
  await heading(page, "Saved on this phone");
  await tap(page, "My claims");

  await page.reload();
  await status(page, "No connection. 3 claims are safe on this phone.");
  assert.equal(await page.getByRole("link", { name: "Saved on this phone" }).count(), 3);

  await rig.server.resume();
  await page.context().setOffline(false);
  await status(page, "Everything is sent.");
  const expenses = await mentor.expenses<Expense>();
  assert.deepEqual(expenses.map(({ amount_nok, status }) => `${amount_nok} ${status}`).sort(), [
    "180.00 pending_review",
    "300.00 pending_review",
    "43.75 auto_approved",
  ]);

  const parking = expenses.find(({ receipts }) => receipts.length > 0)!;
  await rig.decide(parking, "approved");
  await announced(page, /Parking, .*180.00.kr: Approved\./);
  await tap(page, /Parking.*Approved/);
  const picture = page.getByRole("link", { name: "Receipt 1" }).locator("img");
  const size = await picture.evaluate((img: HTMLImageElement) =>
    img.decode().then(() => [img.naturalWidth, img.naturalHeight]),
  );
  assert.deepEqual(size, [1732, 2309]);
  const headers = { Authorization: `Bearer ${mentor.token}` };
  const file = await (await fetch(`${rig.server.url}/v1/receipts/${parking.receipts[0]}`, { headers })).text();
  assert.deepEqual([file.includes("JFIF"), file.includes("60.6N")], [true, false]);
});

test("two tabs share one queue, and each claim arrives once", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const tabs = [page, await page.context().newPage()];
  await tabs[1]!.goto(page.url());
  await page.context().setOffline(true);
  for (const round of [1, 2, 3]) {
    await fill(tabs[0]!, { km: `${round}0`, route: "Voss–Dale" });
    await fill(tabs[1]!, { km: `${round}1` });
    await Promise.all(tabs.map((tab) => tap(tab, "Submit").then(() => heading(tab, "Mileage"))));
    await Promise.all(tabs.map((tab) => tap(tab, "My claims")));
  }
  for (const tab of tabs) await status(tab, "6 claims are safe");
  await page.context().setOffline(false);
  for (const tab of tabs) await status(tab, "Everything is sent.");
  const stored = (await mentor.expenses<Expense>()).map(
    ({ distance_km, route, status }) => `${Number(distance_km)} ${route} ${status}`,
  );
  assert.deepEqual(
    stored.sort(),
    [10, 11, 20, 21, 30, 31].map((km) => `${km} ${km % 2 ? null : "Voss–Dale"} auto_approved`),
  );
});

test("a half-filled form outlives the page, and a double tap submits it once", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await fill(page, { km: "31", route: "Voss–Granvin" });
  const reopened = await page.context().newPage();
  await page.close();
  await reopened.goto(`${rig.server.url}/app`);
  await tap(reopened, "Go on with what you were filling in");
  // Both taps would name one claim. A second that counted would show by taking the submission back.
  await reopened.getByRole("button", { name: "Submit" }).evaluate((submit: HTMLButtonElement) => {
    submit.click();
    submit.form!.querySelector<HTMLElement>(":scope > button:last-child")!.click();
  });
  await heading(reopened, "Approved automatically");
  assert.deepEqual(
    (await mentor.expenses<Expense>()).map(({ route }) => route),
    ["Voss–Granvin"],
  );
  await tap(reopened, "My claims");
  await heading(reopened, "My claims");
  assert.equal(await reopened.getByText("Go on with").count(), 0);
});

test("a form that is open in two tabs makes one claim, with what was typed in both", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const other = await page.context().newPage();
  await fill(page, { km: "31" });
  await other.goto(`${rig.server.url}/app`);
  await tap(other, "Go on with what you were filling in");
  await other.getByLabel("Route").fill("Voss–Granvin");
  await tap(other, "Submit");
  await heading(other, "Approved automatically");

  await page.getByLabel("Description").fill("Hjemmebesøk");
  await tap(page, "Submit");
  await page.getByRole("definition").getByText("Hjemmebesøk").waitFor();
  await status(page, "Everything is sent.");
  assert.deepEqual(
    (await mentor.expenses<Expense>()).map(({ route, description, conflicts }) => [route, description, conflicts]),
    [["Voss–Granvin", "Hjemmebesøk", []]],
  );
});

test("a photo that cannot be stored stops the claim, and one that can stays as long as its form", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await fill(page, { type: "Parking", amount: "45" });
  // The phone is slow to read files, until the test lets it go on.
  await page.evaluate(`{
    const [read, slow] = [Blob.prototype.arrayBuffer, new Promise((resolve) => (window.resumeReading = resolve))];
    Blob.prototype.arrayBuffer = function () { return slow.then(() => read.call(this)); };
  }`);
  await attach(page, "application/pdf", pdf("første"));
  await attach(page, "application/pdf", "no receipt");
  await attach(page, "application/pdf", pdf("tredje"));
  await tap(page, "Submit");
  await page.evaluate("resumeReading()");
  await page.getByRole("alert").or(page.getByRole("definition").first()).waitFor();
  assert.match(await page.getByRole("main").innerText(), /New claim.*Receipt 2.*JPEG/s);

  // It is the server's clock that ages a file.
  for (const days of [0, 31]) {
    await page.route("**/v1/sync", async (route) => {
      if (route.request().postDataJSON().wait > 0) return route.continue();
      const json = await (await route.fetch()).json();
      await route.fulfill({ json: { ...json, server_time: new Date(Date.now() + days * 24 * 3_600_000) } });
    });
    const listening = page.waitForRequest((request) => request.postDataJSON()?.wait > 0);
    await page.evaluate("dispatchEvent(new Event('online'))");
    await listening;
  }
  await tap(page, "Submit");
  await page.getByRole("heading", { name: /With your coordinator|Receipt is missing/ }).waitFor();
  const [claim] = await mentor.expenses<Expense>();
  assert.deepEqual([claim?.receipts.length, claim?.pending_receipts], [2, []]);
});

test("a second person on the phone sees nothing of the first one's queue, which is sent when they return", async (t) => {
  const { mentor: kari, page } = await rig.mentor(t);
  const ola = await rig.organization.addUser("peer_mentor", "Ola Hansen");
  await page.context().setOffline(true);
  // Signing out tries a last sync, which must not get through during the reload.
  await page.route("**/v1/sync", (route) => route.abort());
  await record(page, { km: "12" });
  await page.getByRole("link", { name: "Account" }).click();
  await tap(page, "Sign out");
  await confirm(page, "Sign out");
  await page.getByText("Kari Nordmann has 1 claim waiting on this phone").waitFor();
  await page.reload();

  await page.unroute("**/v1/sync");
  await page.context().setOffline(false);
  await rig.signIn(page, ola);
  await page.getByText("No claims yet").waitFor();
  await record(page, { km: "20" });
  await status(page, "Everything is sent.");
  assert.deepEqual(await kari.expenses(), []);

  const token = await page.evaluate<string>("JSON.parse(localStorage['utlegg.device']).accounts.at(-1).token");
  await page.route("**/v1/sync", (route) =>
    route.request().headers().authorization?.endsWith(token) ? route.fulfill({ status: 503 }) : route.continue(),
  );
  const revoked = page.waitForResponse((response) => response.request().method() === "DELETE");
  await rig.signIn(page, kari);
  await revoked;
  await assert.rejects(new Caller(rig.server, ola.userId, token).call("GET", "/v1/me"), /401/);
  await page.getByRole("link", { name: /12.km.*Approved automatically/ }).waitFor();
  const distances = async (mentor: typeof kari) =>
    (await mentor.expenses<Expense>()).map(({ distance_km }) => distance_km);
  assert.deepEqual([await distances(kari), await distances(ola)], [["12.00"], ["20.00"]]);
});

test("a form that the phone had no time to forget does not make a second claim", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await fill(page, { km: "31" });
  const kept = await page.evaluate(() => ({ ...localStorage }));
  await tap(page, "Submit");
  await heading(page, "Mileage");
  await page.evaluate((items) => void Object.assign(localStorage, items), kept);
  await tap(page, "My claims");
  await status(page, "Everything is sent.");
  await tap(page, "Go on with what you were filling in");
  await heading(page, "Add a note or receipt");
  assert.equal(await page.getByText("can no longer be changed").count(), 0);
  await tap(page, "Save");
  await heading(page, "Approved automatically");
  await status(page, "Everything is sent.");
  assert.deepEqual(
    (await mentor.expenses<Expense>()).map(({ distance_km, conflicts }) => [distance_km, conflicts]),
    [["31.00", []]],
  );
});

test("a claim made with no signal is sent after the app is closed", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const context = page.context();
  // The test does the browser's job: it notes the request, and wakes the worker when the network is back.
  await page.evaluate(`navigator.serviceWorker.ready.then(({ sync }) => {
    window.asked = new Promise((resolve) => (sync.register = async (tag) => resolve(tag)));
  })`);
  await context.setOffline(true);
  await record(page, { km: "12" });
  const tag = await page.evaluate<string>("asked");

  const devtools = await context.newCDPSession(page);
  const registered = new Promise<string>((resolve) =>
    devtools.on(
      "ServiceWorker.workerRegistrationUpdated",
      ({ registrations: [one] }) => one && resolve(one.registrationId),
    ),
  );
  await devtools.send("ServiceWorker.enable");
  await page.goto(`${rig.server.url}/app/icon.svg`);
  await context.setOffline(false);
  const waiting = { device_id: mentor.userId, wait: 30 };
  const { cursor, expenses } = await mentor.call<{ cursor: string; expenses: [] }>("POST", "/v1/sync", {
    ...waiting,
    wait: 0,
  });
  assert.deepEqual(expenses, []);
  const event = { origin: rig.server.url, registrationId: await registered, tag, lastChance: false };
  await devtools.send("ServiceWorker.dispatchSyncEvent", event);
  const arrived = await mentor.call<{ expenses: Expense[] }>("POST", "/v1/sync", { ...waiting, cursor });
  assert.deepEqual(
    arrived.expenses.map(({ amount_nok }) => amount_nok),
    ["42.00"],
  );
});

test("Chromium finds the app installable", async (t) => {
  const { page } = await rig.mentor(t);
  const devtools = await page.context().newCDPSession(page);
  const { installabilityErrors } = await devtools.send("Page.getInstallabilityErrors");
  // Every context of a test is a private window, where nothing can be installed.
  assert.deepEqual(
    installabilityErrors.filter(({ errorId }) => errorId !== "in-incognito"),
    [],
  );
  assert.deepEqual((await devtools.send("Page.getAppManifest")).errors, []);
});
