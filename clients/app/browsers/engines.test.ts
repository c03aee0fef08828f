import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import type { Expense } from "@utlegg/client";
import { createOrganization, repositoryRoot, Server, waitUntil } from "@utlegg/test-support";
import { invite, stored } from "../test/support.js";
import { startFirefox, startWebKit } from "./drivers.js";

const control = (name: string): string => `//main//*[self::a or self::button][normalize-space()="${name}"]`;
const field = (label: string): string => `//*[@id=//label[starts-with(., "${label}")]/@for]`;

for (const [engine, start] of Object.entries({ WebKit: startWebKit, Firefox: startFirefox })) {
  test(`${engine}: a trip with a receipt is entered offline, survives a reload, is sent, and is corrected`, async (t) => {
    const server = await Server.start();
    t.after(() => server.close());
    const browser = await start();
    t.after(() => browser.close());
    const organization = await createOrganization(server);
    const mentor = await organization.addUser();
    const screen = () => browser.evaluate<string>("document.body.innerText.replace(/\\s+/g, ' ')");
    const sees = (text: string | RegExp) =>
      waitUntil(
        async () => (await screen()).match(text),
        async () => `${text} in: ${await screen()}`,
      );

    await browser.open(await invite(mentor, organization));
    await browser.evaluate(
      `void (navigator.storage?.persist && (navigator.storage.persist = () => (window.prompted = true)))`,
    );
    await browser.click(`//label[normalize-space()="English"]`);
    await browser.click(control("Sign in"));
    await sees("No claims yet");
    await sees("may erase claims");
    assert.equal(await browser.evaluate("'prompted' in window"), false, "signing in asked for persistent storage");
    await browser.evaluate("navigator.serviceWorker.ready.then(() => true)");

    await server.stop();
    await browser.click(control("New claim"));
    await browser.type(field("Distance in km"), "12,5");
    await browser.type(field("Route"), "Voss-Dale");
    await browser.type(field("Parking in kroner"), "180");
    const receipt = join(repositoryRoot, "examples", "receipts", "parking.png");
    await browser.attach(`//fieldset[starts-with(legend, "Parking")]//input[@type="file"]`, receipt);
    await sees(/Receipt 1.*223\.75 kr for 12\.5 km/);
    await browser.click(control("Submit"));
    await sees("Saved on this phone");
    await browser.reload();
    await sees("No connection. 2 claims are safe on this phone.");

    await server.resume();
    await browser.reload();
    await sees(/Everything is sent.*Approved automatically.*With your coordinator/);
    const parking = (await mentor.expenses<Expense>()).find(({ receipts }) => receipts.length === 1);
    assert.deepEqual([parking?.amount_nok, parking?.pending_receipts], ["180.00", []]);

    await browser.click(control("Correct"));
    await browser.click(`//dialog//button[normalize-space()="Correct"]`);
    await browser.type(field("Description"), "Visit");
    await browser.click(control("Submit"));
    await sees(/Everything is sent.*Approved automatically.*Visit/);
    assert.deepEqual(await stored(mentor), [
      "km_allowance 43.75 auto_approved",
      "km_allowance 43.75 withdrawn",
      "parking 180.00 pending_review",
    ]);
  });
}
