// Visits every screen at phone size. With UTLEGG_TEST_SCREENSHOTS set to a directory, it leaves a picture of each.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { accessibilityViolations, type Caller, repositoryRoot } from "@utlegg/test-support";
import type { Page } from "playwright-core";
import { texts } from "../src/texts/index.js";
import { sendFromOtherDevice, heading, status, tap, AppRig } from "./support.js";

const rig = new AppRig();
const minTargetPixels = 44;

/** Gives the mentor a claim at each stage that the server can put it in. */
async function everyStage(mentor: Caller) {
  let day = 10;
  const send = (action: string, expense_type_code: string, fields: object) =>
    sendFromOtherDevice(mentor, action, { expense_type_code, expense_date: `2026-03-${day++}`, ...fields });
  const drive = (distance_km: number, route: string) => send("submit", "km_allowance", { distance_km, route });
  const claims = {
    rejected: await send("submit", "toll", { amount_nok: 38 }),
    approved: await drive(96, "Voss–Norheimsund"),
    question: await drive(204, "Voss–Bergen"),
    held: await send("submit", "parking", { amount_nok: 180, description: "Haukeland sykehus" }),
    needs_receipt: await send("submit", "public_transit", { amount_nok: 249, receipts: ["ab".repeat(32)] }),
    needs_declaration: await send("submit", "driver_honorarium", { amount_nok: 300 }),
    conflict: await send("save", "toll", { amount_nok: 26 }),
    draft: await send("save", "parking", { amount_nok: 45 }),
    in_review: await send("submit", "toll", { amount_nok: 52, route: "Voss–Dale" }),
    auto_approved: await drive(42.5, "Voss–Dale"),
    paid: await drive(61, "Voss–Ulvik"),
  };
  await rig.decide(claims.rejected, "rejected", {
    rejection_reason: "Denne er ført to ganger.",
    rejection_category: "duplicate",
  });
  await rig.decide(claims.approved, "approved", { reimbursement_amount: "300", notes: "Korteste vei." });
  await rig.decide(claims.question, "clarification_requested", { rejection_reason: "Var dette tur-retur?" });
  await rig.decide(claims.paid, "approved");
  await rig.organization.admin.call("POST", "/v1/payments", {
    expense_ids: [claims.paid.id],
    reference: mentor.userId,
  });
  for (const amount_nok of [62, 29]) await sendFromOtherDevice(mentor, "save", { amount_nok }, claims.conflict);
  const deleted = await send("save", "toll", { amount_nok: 14 });
  await sendFromOtherDevice(mentor, "delete", {}, deleted);
  await sendFromOtherDevice(mentor, "save", { amount_nok: 41 }, deleted);
  return claims;
}

function layoutFaults(page: Page): Promise<string[]> {
  return page.evaluate((min) => {
    const targets = [...document.querySelectorAll("a, button, textarea, input:not([type=radio]), .choice")];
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

/** The whole screen, on a phone as tall as it is, so that what sticks to the bottom stands in its place. */
async function picture(page: Page, path: string): Promise<void> {
  const size = page.viewportSize()!;
  await page.setViewportSize({ ...size, height: await page.evaluate(() => document.documentElement.scrollHeight) });
  await page.screenshot({ path });
  await page.setViewportSize(size);
}

for (const [language, colorScheme, width] of [
  ["nb", "light", 375],
  ["en", "dark", 320],
] as const) {
  test(`every screen passes WCAG 2.2 AA and has large targets: ${language}, ${colorScheme}, ${width} px`, async (context) => {
    const t = texts[language];
    const mentor = await rig.organization.addUser();
    const page = await rig.phone(context, { locale: t.locale, colorScheme, viewport: { width, height: 667 } });
    const faults: string[] = [];
    const inspect = async (name: string, title: string): Promise<void> => {
      await heading(page, title);
      const found = [...(await accessibilityViolations(page)), ...(await layoutFaults(page))];
      faults.push(...found.map((fault) => `${name}: ${fault}`));
      const directory = process.env.UTLEGG_TEST_SCREENSHOTS;
      if (directory) await picture(page, join(directory, `${language}-${name}.png`));
    };
    const go = (route: string) => page.goto(`${rig.server.url}/app/#${route}`);

    await go("/");
    await inspect("welcome", t.signIn.title);
    await page.goto(await rig.invite(mentor));
    await page.getByText(t.signIn.invited).waitFor();
    await inspect("invited", t.signIn.title);
    await page.route("**/v1/sync", (route) => route.abort());
    await tap(page, t.signIn.button);
    await page.getByText(t.claims.firstSync).waitFor();
    await status(page, t.connection.offline);
    assert.equal(await page.locator(".connection").getByText(t.connection.carryOn).count(), 0);
    await inspect("first-sync", t.claims.title);
    await page.unrouteAll();
    await page.reload();
    await page.getByText(t.claims.none).waitFor();
    await inspect("empty", t.claims.title);
    assert.equal(await page.getAttribute("html", "lang"), language);

    const claims = await everyStage(mentor);
    await page.getByText(t.claims.stray).waitFor();
    await inspect("claims", t.claims.title);
    await tap(page, t.claims.stray);
    await page.getByText(t.conflict.newDraft).waitFor();
    await inspect("stray", t.conflict.title);
    for (const stage of Object.keys(claims) as (keyof typeof claims)[]) {
      await go(`/claim/${claims[stage].offline_id}`);
      const decided = ["rejected", "approved", "question", "auto_approved", "paid"].includes(stage);
      if (decided) await heading(page, t.decisions.title);
      await inspect(stage, t.stages[stage].label);
    }
    await go(`/claim/${claims.conflict.offline_id}`);
    await tap(page, t.claim.steps.conflict);
    await page.getByText(t.conflict.takeYours).waitFor();
    await inspect("choose", t.conflict.title);
    await go(`/edit/${claims.question.offline_id}`);
    await inspect("answer", t.editor.answerTitle);
    await go(`/edit/${claims.in_review.offline_id}`);
    await inspect("add", t.editor.addTitle);
    await go(`/edit/${claims.draft.offline_id}`);
    await page.getByLabel(t.editor.amount).fill("54");
    await go("/");
    await inspect("unfinished", t.claims.title);
    await sendFromOtherDevice(mentor, "submit", {}, claims.draft);
    await page.getByRole("link", { name: t.stages.draft.label }).waitFor({ state: "hidden" });
    await tap(page, t.claims.unfinished);
    await page.getByText(t.editor.tooLate).waitFor();
    await inspect("too-late", t.editor.addTitle);
    await go("/declaration");
    await inspect("declaration", t.declaration.title);
    await go("/claim/unknown");
    await inspect("gone", t.claim.goneTitle);

    await page.context().setOffline(true);
    await status(page, t.connection.offline);
    await go("/new");
    await page.getByLabel(t.editor.distance).fill("12,5");
    await inspect("new", t.editor.newTitle);
    await page.reload();
    await page.getByText(t.editor.restored).waitFor();
    await inspect("restored", t.editor.newTitle);
    await page.getByRole("radio").last().check();
    await page.getByLabel(t.receipts.add).setInputFiles(join(repositoryRoot, "examples", "receipts", "parking.png"));
    await tap(page, t.editor.submit);
    await inspect("errors", t.editor.errorsTitle);
    await page.getByRole("radio").nth(2).check();
    await page.getByLabel(t.editor.amount).fill("120");
    await tap(page, t.editor.submit);
    await inspect("queued", t.stages.queued.label);
    await page.context().route("**/v1/receipts/*", (route) => route.abort());
    await page.context().setOffline(false);
    await inspect("waiting", t.stages.waiting.label);
    await rig.revoke(page);
    await page.context().unrouteAll();
    await go("/account");
    await page.evaluate("dispatchEvent(new Event('online'))");
    await status(page, t.connection.signedOut);
    await inspect("account", t.account.title);
    await tap(page, t.account.signOut);
    await inspect("sign-out", t.account.title);
    await page.addInitScript("indexedDB.open = () => { throw new Error('Access is denied'); }");
    await page.reload();
    await inspect("no-storage", t.failure.storeTitle);
    assert.deepEqual(faults, []);
  });
}
