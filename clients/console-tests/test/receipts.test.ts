import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { createOrganization } from "@utlegg/test-support";
import type { BrowserContextOptions, Locator, Page } from "playwright-core";
import { pdf, png, withExifRotation } from "../src/files.js";
import { checkPage, ConsoleFixture } from "../src/fixture.js";
import { Phone } from "../src/phone.js";

const fixture = new ConsoleFixture();
// 128 × 64 pixels, red at the top left, and marked to be turned a quarter clockwise.
const heic = await readFile(join(import.meta.dirname, "rotated.heic"));

/** Opens a claim with these receipts, and waits until each is shown or has a message. */
async function openClaim(files: Buffer[], options: BrowserContextOptions = {}) {
  const organization = await createOrganization(fixture.server);
  const phone = new Phone(await organization.addUser("peer_mentor", "Kari Nordmann"));
  const receipts = [];
  for (const file of files) receipts.push(await phone.upload(file));
  const expense_date = new Date().toISOString().slice(0, 10);
  const claim = await phone.push("submit", { expense_type_code: "parking", amount_nok: 140, expense_date, receipts });
  const page = await fixture.signIn(organization, organization.admin, options);
  const [requested, dialogs]: [string[], string[]] = [[], []];
  page.context().on("request", (request) => requested.push(request.url()));
  page.on("dialog", (dialog) => void (dialogs.push(dialog.message()), dialog.dismiss()));
  await page.goto(`/console/claims/${claim.id}`);
  if (options.javaScriptEnabled !== false) {
    await page
      .locator(".receipt:last-of-type :is(.receipt-pages, .notice):visible")
      .first()
      .waitFor({ timeout: 90_000 });
    await page.getByText("Loading receipt").last().waitFor({ state: "detached", timeout: 90_000 });
  }
  return { page, requested, dialogs };
}

/** Returns the corners of a picture that are red on the screen. */
async function redCorners(page: Page, picture: Locator): Promise<string[]> {
  const shot = await picture.screenshot({ caret: "initial" });
  return page.evaluate(
    async (bytes) => {
      const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
      const context = new OffscreenCanvas(10, 10).getContext("2d")!;
      context.drawImage(bitmap, 0, 0, 10, 10);
      return Object.entries({ "top left": [1, 1], "top right": [8, 1], "bottom left": [1, 8], "bottom right": [8, 8] })
        .filter(([, [x, y]]) => {
          const [red, green] = context.getImageData(x!, y!, 1, 1).data;
          return red! > 200 && green! < 80;
        })
        .map(([corner]) => corner);
    },
    [...shot],
  );
}

async function convert(file: Buffer, type: string): Promise<Buffer> {
  const page = await fixture.window();
  const bytes = await page.evaluate(
    async ([bytes, type]) => {
      const bitmap = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
      const canvas = new OffscreenCanvas(bitmap.width, bitmap.height);
      canvas.getContext("2d")!.drawImage(bitmap, 0, 0);
      return [...new Uint8Array(await (await canvas.convertToBlob({ type })).arrayBuffer())];
    },
    [[...file], type] as [number[], string],
  );
  await page.close();
  return Buffer.from(bytes);
}

const tall = { viewport: { width: 1280, height: 1600 } };

test("every format shows upright, and a PDF shows every page and its text", async () => {
  const jpeg = withExifRotation(await convert(png(128, 64), "image/jpeg"));
  const file = pdf(["Parkering 140,00", "Side to"]);
  const { page } = await openClaim([png(128, 64), await convert(png(128, 64), "image/webp"), jpeg, heic, file], tall);

  for (const [name, corner] of Object.entries({
    "Receipt 1, as": "top left",
    "Receipt 2, as": "top left",
    "Receipt 3, as": "top right",
    "Receipt 4, as": "top right",
    "Receipt 5, page 1 of 2": "top left",
    "Receipt 5, page 2 of 2": "top left",
  })) {
    assert.deepEqual(await redCorners(page, page.getByRole("img", { name })), [corner], name);
  }
  await page.getByText("The text in receipt 5").click();
  assert.match(await page.locator(".receipt pre:visible").innerText(), /Parkering 140,00\s+Side to/);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Download receipt 5 (PDF)" }).click(),
  ]);
  assert.deepEqual(await readFile(await download.path()), file);
  await checkPage(page, "receipts");
});

test("a long till receipt fills the width, zooms and rotates by keyboard, and loads no library", async () => {
  const { page, requested } = await openClaim([png(320, 2000)]);
  const picture = page.getByRole("img", { name: "Receipt 1" });
  const size = async () => (await picture.boundingBox())!;
  const { width } = await size();
  assert.ok(width > 500, `it is ${width} pixels wide`);
  await page.getByRole("button", { name: "Zoom in" }).press("Enter");
  assert.equal(Math.round((await size()).width), Math.round(width * 1.5));
  await page.getByRole("button", { name: "Zoom out" }).press("Enter");
  await page.getByRole("button", { name: "Rotate" }).press("Enter");
  assert.deepEqual(await redCorners(page, picture), ["top right"]);
  assert.equal(Math.round((await size()).width), Math.round(width));
  assert.doesNotMatch(requested.join(" "), /pdf\.|heif|heic/);
});

test("without JavaScript a photo fills the width, and a PDF is a download", async () => {
  const { page } = await openClaim([png(320, 2000), pdf(["A"])], { javaScriptEnabled: false });
  assert.ok((await page.getByRole("img", { name: "Receipt 1" }).boundingBox())!.width > 500);
  assert.equal(await page.getByRole("link", { name: "Download receipt 2 (PDF)" }).count(), 1);
  assert.equal(await page.getByRole("button", { name: "Zoom in" }).count(), 0);
});

test("a huge or damaged file gets a message, and keeps its download", async () => {
  const hugeHeic = Buffer.from(heic);
  for (const offset of [8, 12]) hugeHeic.writeUInt32BE(10_000, hugeHeic.indexOf("ispe") + offset);
  const locked = `/ID [<00> <00>] /Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <${"11".repeat(32)}> /U <${"22".repeat(32)}> >>`;
  const cases: [Buffer, RegExp][] = [
    [png(20_000, 20_000), /too large/],
    [hugeHeic, /too large/],
    [png(16, 16).subarray(0, 20), /damaged/],
    [heic.subarray(0, heic.length - 60), /damaged/],
    [Buffer.from("%PDF-1.4\n%%EOF\n"), /damaged/],
    [pdf(["Secret"], { trailer: locked }), /password/],
    [pdf([""], { content: "300 0 0 200 0 0 cm BI /W 50000 /H 50000 /BPC 1 /CS /G ID 0 EI" }), /looks empty/],
  ];
  const { page } = await openClaim(cases.map(([file]) => file));
  for (const [i, [, message]] of cases.entries()) {
    assert.match(await page.locator(".receipt-status").nth(i).innerText(), message, `receipt ${i + 1}`);
    assert.ok(await page.getByRole("link", { name: `Download receipt ${i + 1} ` }).isVisible());
  }
  await checkPage(page, "receipts-damaged");
});

test("a script inside a PDF never runs", async () => {
  const script = "<< /S /JavaScript /JS (app.alert\\('ran'\\); this.submitForm\\('/console/ran'\\)) >>";
  const link = "<< /Subtype /Link /Rect [0 0 300 200] /A << /S /URI /URI (javascript:alert\\(1\\)) >> >>";
  const file = pdf(["<img src=ran>"], {
    catalog: `/OpenAction ${script}`,
    page: `/AA << /O ${script} >> /Annots [${link}]`,
  });
  const { page, requested, dialogs } = await openClaim([file]);
  await page.getByRole("img", { name: "Receipt 1" }).click();
  assert.equal((await page.locator(".receipt pre").textContent())?.trim(), "<img src=ran>");
  assert.deepEqual(dialogs, []);
  assert.doesNotMatch(requested.join(" "), /\/ran|sandbox|heif/);
  assert.equal(page.frames().length, 1);
});
