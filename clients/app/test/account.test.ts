// Signing in and out, organizations, and the browser's storage.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { createOrganization } from "@utlegg/test-support";
import {
  announced,
  AppRig,
  confirm,
  drive,
  fill,
  heading,
  invite,
  patch,
  record,
  sendFromOtherDevice,
  status,
  stored,
  tap,
} from "./support.js";

const rig = new AppRig();

test("a link that is pasted signs in, and works only once", async (t) => {
  const link = await rig.invite(await rig.organization.addUser());
  const page = await rig.phone(t);
  await page.goto(`${rig.server.url}/app/`);
  await page.getByLabel("Invitation link").fill(`Hei! Her er lenken: ${link}.`);
  await tap(page, "Sign in");
  await heading(page, "My claims");

  const other = await rig.phone(t);
  await other.goto(link);
  await tap(other, "Sign in");
  assert.match(await other.getByRole("alert").innerText(), /link/);
});

test("a mentor whose access has ended keeps recording, and all is sent after a new link", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await rig.revoke(page);
  await record(page, { km: "12" });
  await status(page, "You are signed out. 1 claim is safe on this phone.");
  await rig.signIn(page, mentor);
  await page.getByRole("link", { name: "Approved automatically" }).waitFor();
});

test("a sign-in whose reply is lost can be repeated, and the first download is not announced", async (t) => {
  const [mentor, page] = [await rig.organization.addUser(), await rig.phone(t)];
  for (const km of [1, 2, 3, 4]) await sendFromOtherDevice(mentor, "submit", drive(km));
  await page.goto(await rig.invite(mentor));
  await page.route("**/v1/sign-in", (route) => route.fetch().then(() => route.abort()));
  await tap(page, "Sign in");
  await page.getByRole("alert").waitFor();
  await page.unrouteAll();
  await page.reload();
  await tap(page, "Sign in");
  await page.getByRole("link", { name: "Approved automatically" }).nth(3).waitFor();
  await sendFromOtherDevice(mentor, "submit", drive(5));
  await announced(page, /./);
  assert.match(await page.getByRole("status").innerText(), /^Mileage, [^:]*17.50.kr: Approved automatically\.$/);
});

test("a deactivated mentor is told so, and her queue is sent after reactivation without a reload", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const setActive = (is_active: boolean) => patch(rig.organization.admin, `/v1/users/${mentor.userId}`, { is_active });
  await setActive(false);
  await record(page, { km: "12" });
  await status(page, "has deactivated your account");
  assert.equal(await page.getByRole("link", { name: "Sign in" }).count(), 0);
  await setActive(true);
  await page.evaluate("dispatchEvent(new Event('focus'))");
  await page.getByRole("link", { name: "Approved automatically" }).waitFor();
});

test("a mentor downloads her data, and is told if there is no connection", async (t) => {
  const { page } = await rig.mentor(t);
  await page.getByRole("link", { name: "Account" }).click();
  const [download] = await Promise.all([page.waitForEvent("download"), tap(page, "Download my data")]);
  assert.match(await readFile(await download.path(), "latin1"), /^PK.*claims\.json/s);

  await page.context().setOffline(true);
  await tap(page, "Download my data");
  await page.getByRole("alert").getByText("could not be downloaded").waitFor();
});

test("signing out warns of a half-filled form", async (t) => {
  const { page } = await rig.mentor(t);
  await fill(page, { km: "12" });
  await page.getByRole("link", { name: "Account" }).click();
  await tap(page, "Sign out");
  await page.getByRole("button", { name: "Cancel", description: /half-filled form/ }).waitFor();
  await confirm(page, "Sign out");
  await heading(page, "Welcome to Utlegg");
});

test("a mentor in two organizations sees which one she is claiming from", async (t) => {
  const other = await createOrganization(rig.server);
  await patch(other.admin, "/v1/organization", { name: "Dalheim Besøksvenner" });
  const person = { email: "kari@example.org", name: "Kari Nordmann", role: "peer_mentor" };
  const page = await rig.phone(t);
  for (const [organization, name] of [
    [rig.organization, "Fjordvik Likepersoner"],
    [other, "Dalheim Besøksvenner"],
  ] as const) {
    const { id } = await organization.admin.call<{ id: string }>("POST", "/v1/users", person);
    await page.goto(await invite({ userId: id }, organization));
    await tap(page, "Sign in");
    await page.getByRole("banner").getByText(name).waitFor();
  }
  await page.context().setOffline(true);
  await page.getByRole("link", { name: "Account" }).click();
  await tap(page, "Switch to Fjordvik Likepersoner");
  await page.getByRole("banner").getByText("Fjordvik Likepersoner").waitFor();
  await fill(page, { km: "10" });
  await page.getByRole("button", { name: "Submit", description: /today, Fjordvik Likepersoner/ }).waitFor();
});

test("the list warns when the browser may erase the queue, and not when storage is persistent", async (t) => {
  const { page } = await rig.mentor(t);
  await page.getByText("may erase claims").waitFor();
  await tap(page, "How to install Utlegg");
  await page.getByText("In Safari, tap Share").waitFor();
  await page.addInitScript("navigator.storage.persisted = async () => true");
  await page.reload();
  await page.getByText("has promised to keep").waitFor();
  await tap(page, "My claims");
  await heading(page, "My claims");
  assert.equal(await page.getByText("may erase claims").count(), 0);
});

test("a claim is stored after IndexedDB has lost its connection", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await fill(page, { km: "12" });
  // As in Safari, the old connection still starts transactions, but each request in them fails.
  await page.evaluate(`{
    const [open, get, opened] = [indexedDB.open, IDBObjectStore.prototype.get, []];
    indexedDB.open = (...args) => (opened.push(open.apply(indexedDB, args)), opened.at(-1));
    IDBObjectStore.prototype.get = function (key) {
      if (opened.some((request) => request.readyState === "done" && request.result === this.transaction.db)) return get.call(this, key);
      throw new DOMException("Connection to Indexed Database server lost", "UnknownError");
    };
  }`);
  await tap(page, "Submit");
  await heading(page, "Approved automatically");
  assert.deepEqual(await stored(mentor), ["km_allowance 42.00 auto_approved"]);
});

test("the app names its version, and asks for an upgrade while it goes on sending", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const { admin } = rig.organization;
  await admin.call("PUT", "/v1/minimum-versions/utlegg-web", { version: "999.0.0" });
  t.after(() => admin.call("DELETE", "/v1/minimum-versions/utlegg-web"));
  await record(page, { km: "12" });
  await Promise.all([page.waitForEvent("load"), tap(page, "Get the newest version")]);
  await status(page, "Everything is sent.");
  assert.deepEqual(await stored(mentor), ["km_allowance 42.00 auto_approved"]);
});
