import assert from "node:assert/strict";
import { test } from "node:test";
import type { Expense } from "@utlegg/client";
import type { Page } from "playwright-core";
import { screenFaults } from "./layout.js";
import {
  AppRig,
  daysAgo,
  drive,
  focusOn,
  heading,
  pdf,
  sendFromOtherDevice,
  shows,
  status,
  stored,
  tap,
} from "./support.js";

const rig = new AppRig();

async function inspect(page: Page, name: string): Promise<void> {
  assert.deepEqual(await screenFaults(page, name), []);
}

function choose(page: Page, input: string, name: string, contents: string): Promise<void> {
  return page
    .locator(input)
    .setInputFiles({ name, mimeType: "application/octet-stream", buffer: Buffer.from(contents) });
}

test("a mentor answers the questions about her log, leaves a row out, and sends the rest once", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  const year = Number(daysAgo(0).slice(0, 4)) - 1;
  const log = [
    "Dato;Formål;Km;Parkering;Ferge;Privat/yrke;Kvittering",
    `03/04/${year};Hjemmebesøk;18,5;140;;Yrke;bilder/P-hus.pdf`,
    `04/04/${year};Hytta;20;;;Privat;`,
    `05/04/${year};Kurs;;;95;Yrke;`,
    `06/04/${year};Møte;ti;;;Yrke;`,
    `07/04/${year};Lagt inn i appen;10;;;Yrke;`,
    `08/04/${year};Angret;12;;;Yrke;`,
  ].join("\n");
  await sendFromOtherDevice(mentor, "submit", drive(10, { expense_date: `${year}-04-07` }));
  const answerAll = async (): Promise<void> => {
    await choose(page, "#log-file", "kjørebok.csv", log);
    await focusOn(page, "Column “Ferge”");
    await tap(page, "Kroner for Kollektivtransport");
    await tap(page, "The day comes first");
    await tap(page, "Kilometergodtgjørelse");
    await focusOn(page, "new claim");
  };

  await tap(page, "Import a log");
  await heading(page, "Import a log");
  await inspect(page, "import-start");
  await answerAll();
  await heading(page, "5 new claims, 1 that cannot be sent, 1 line skipped");
  await shows(page, /Line 5 “ti” in column “Km” is not a number/);
  assert.equal(await page.getByRole("checkbox", { name: "You already have a claim" }).isChecked(), false);
  await page.getByRole("checkbox", { name: "Angret" }).uncheck();
  await inspect(page, "import-rows");
  await choose(page, "#receipt-files", "p-hus.pdf", pdf("parking"));

  await page.context().setOffline(true);
  await page.getByRole("button", { name: /^Submit 3 claims, 299\.75/ }).dblclick();
  await focusOn(page, "3 claims are saved");
  await inspect(page, "import-done");
  await page.context().setOffline(false);
  await status(page, "Everything is sent");
  assert.deepEqual(await stored(mentor), [
    "km_allowance 35.00 auto_approved",
    "km_allowance 64.75 auto_approved",
    "parking 140.00 pending_review",
    "public_transit 95.00 pending_review",
  ]);
  const trip = (await mentor.expenses<Expense>()).filter(({ description }) => description === "Hjemmebesøk");
  assert.ok(trip[0]?.trip_id && trip[0].trip_id === trip[1]?.trip_id);

  await answerAll();
  await heading(page, "2 new claims, 1 that cannot be sent, 3 sent before, 1 line skipped");
});

test("a long log with no header is mapped and sent in Norwegian", async (t) => {
  const { mentor, page } = await rig.mentor(t);
  await rig.open(page, "/account");
  await page.getByRole("radio", { name: "Norsk" }).check();
  await rig.open(page, "/import");
  await heading(page, "Importer kjørebok");
  await choose(page, "#log-file", "bilde.pdf", pdf("not a log"));
  await page.getByRole("alert").filter({ hasText: "Filen har formatet PDF" }).waitFor();

  const rows = Array.from({ length: 120 }, (_, index) => `${daysAgo(index + 1)}\tRygge\t${1 + (index % 7)}`);
  await choose(page, "#log-file", "turer.tsv", rows.join("\n"));
  await focusOn(page, "Hvilken kolonne har datoen?");
  await tap(page, /«1» .* er datoen/);
  await tap(page, "Kolonnen «3» (1 …) er kroner");
  await tap(page, /^Angre: Kolonnen «3»/);
  await page.getByRole("button", { name: /«3» .* er kilometer/ }).waitFor();
  await inspect(page, "import-question");
  await tap(page, /«3» .* er kilometer/);
  await tap(page, "Kilometergodtgjørelse");
  await heading(page, "120 nye utlegg");
  await page.getByText("Slik ble kolonnene lest").click();
  await page.getByLabel("Kolonnen «2»").selectOption("to");
  await tap(page, "Les filen på nytt");
  await page.getByRole("checkbox", { name: "Rygge" }).first().waitFor();
  await tap(page, "Vis flere (70 igjen)");
  await focusOn(page, "Linje 51");
  await tap(page, /^Send inn 120 utlegg/);
  await heading(page, "120 utlegg er lagret");
  await status(page, "Alt er sendt");
  assert.equal((await mentor.expenses<Expense>()).filter(({ route }) => route === "Rygge").length, 120);
});
