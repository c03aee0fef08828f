// Signing in with a mailed code, and the choices about mail.
import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { after, test } from "node:test";
import type { Page } from "playwright-core";
import { SMTPServer } from "smtp-server";
import { screenFaults } from "./layout.js";
import { announced, AppRig, heading, tap } from "./support.js";

const inbox = new EventEmitter();
const smtp = new SMTPServer({
  authOptional: true,
  disabledCommands: ["STARTTLS"],
  disableReverseLookup: true,
  onData: (stream, _session, done) => void text(stream).then((mail) => (inbox.emit("mail", mail), done()), done),
});
await once(smtp.listen(0, "127.0.0.1"), "listening");
const { port } = smtp.server.address() as AddressInfo;

const rig = new AppRig(
  `--smtp-url=smtp://127.0.0.1:${port}`,
  "--mail-from=utlegg@example.org",
  "--public-url=http://127.0.0.1",
);
after(() => smtp.close());

async function askForCode(page: Page, email: string): Promise<string> {
  const arrived = once(inbox, "mail");
  await page.getByLabel("E-mail address").fill(email);
  await page.getByRole("button", { name: "Send me a code" }).dblclick();
  await page.locator("#code:focus").waitFor();
  return /Your code is (\d{4} \d{4})/.exec(String(await arrived))![1]!;
}

test("a mentor signs in with a mailed code, also if the app was closed while she read the mail", async (t) => {
  const mentor = await rig.organization.addUser();
  const { email } = await rig.organization.admin.call<{ email: string }>("GET", `/v1/users/${mentor.userId}`);
  const page = await rig.phone(t);
  await rig.open(page, "/");
  await page.getByLabel("E-mail address").fill("kari");
  await tap(page, "Send me a code");
  await page.getByText("with the @").waitFor();
  assert.deepEqual(await screenFaults(page, "mail-address"), []);

  const code = await askForCode(page, ` ${email} `);

  await page.reload();
  await page.getByLabel("Code from the mail").fill(code.replace(/^\d/, (digit) => String((Number(digit) + 1) % 10)));
  await tap(page, "Sign in with the code");
  assert.match(await page.getByRole("alert").innerText(), /The code is wrong/);
  assert.deepEqual(await screenFaults(page, "mail-code"), []);
  await page.getByLabel("Code from the mail").fill(code);
  await tap(page, "Sign in with the code");
  await heading(page, "My claims");
  assert.doesNotMatch(await page.evaluate(() => localStorage["utlegg.device"]), /codeRequest/);
});

test("a mentor whose link has been used is offered a code", async (t) => {
  const page = await rig.phone(t);
  await page.goto(`${rig.server.url}/app/#invite=utl_USED`);
  await tap(page, "Sign in");
  await page.getByLabel("E-mail address").waitFor();
});

test("a mentor chooses the language of mail, and turns notices off", async (t) => {
  const mentor = await rig.organization.addUser();
  const page = await rig.phone(t);
  await page.goto(`${rig.server.url}/app/${new URL(await rig.invite(mentor)).hash}`);
  await tap(page, "Sign in");
  await heading(page, "My claims");
  await rig.open(page, "/account");
  await page.getByRole("checkbox", { name: "Send me notices" }).uncheck();
  await page.getByRole("group", { name: "Language of mail" }).getByRole("radio", { name: "English" }).check();
  await tap(page, "Save the choices");
  await announced(page, "Your choices are saved.");
  assert.deepEqual(await screenFaults(page, "mail-choices"), []);
  const { language, notices } = await mentor.call("GET", `/v1/users/${mentor.userId}/mail-preferences`);
  assert.deepEqual({ language, notices }, { language: "en", notices: false });
});

// This revokes every token on the server, so it is the last test.
test("a mentor is told that signing in is paused, and her code works when it resumes", async (t) => {
  const mentor = await rig.organization.addUser();
  const { email } = await rig.organization.admin.call<{ email: string }>("GET", `/v1/users/${mentor.userId}`);
  await rig.server.command("sign-in", "revoke-all");
  const page = await rig.phone(t);
  await rig.open(page, "/");
  const code = await askForCode(page, email);
  await page.getByLabel("Code from the mail").fill(code);
  await tap(page, "Sign in with the code");
  assert.match(await page.getByRole("alert").innerText(), /Signing in is paused.*safe on your device/);
  assert.deepEqual(await screenFaults(page, "sign-in-paused"), []);

  await rig.server.command("sign-in", "resume");
  await tap(page, "Sign in with the code");
  await heading(page, "My claims");
});
