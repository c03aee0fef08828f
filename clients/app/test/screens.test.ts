// Visits every screen at phone size. With UTLEGG_TEST_SCREENSHOTS set to a directory, it leaves a picture of each.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { type Caller, repositoryRoot } from "@utlegg/test-support";
import { texts } from "../src/texts/index.js";
import { screenFaults } from "./layout.js";
import { confirm, daysAgo, sendFromOtherDevice, heading, status, tap, AppRig } from "./support.js";

const rig = new AppRig();

/** Gives the mentor a claim at each stage that the server can put it in. */
async function everyStage(mentor: Caller) {
  let age = 20;
  const send = (action: string, expense_type_code: string, fields: object) =>
    sendFromOtherDevice(mentor, action, { expense_type_code, expense_date: daysAgo(age--), ...fields });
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
    withdrawn: await drive(125, "Voss–Granvin"),
    paid: await drive(61, "Voss–Ulvik"),
  };
  await rig.decide(claims.rejected, "rejected", {
    rejection_reason: "Denne er ført to ganger.",
    rejection_category: "duplicate",
  });
  await rig.decide(claims.approved, "approved", { reimbursement_amount: "300", rejection_reason: "Korteste vei." });
  await rig.decide(claims.question, "clarification_requested", { rejection_reason: "Var dette tur-retur?" });
  await rig.decide(claims.paid, "approved");
  await rig.pay(claims.paid);
  await sendFromOtherDevice(mentor, "withdraw", {}, claims.withdrawn);
  const { offline_id: trip_id, expense_date } = claims.auto_approved;
  await send("submit", "parking", { amount_nok: 30, trip_id, expense_date });
  for (const amount_nok of [62, 29]) await sendFromOtherDevice(mentor, "save", { amount_nok }, claims.conflict);
  const deleted = await send("save", "toll", { amount_nok: 14 });
  await sendFromOtherDevice(mentor, "delete", {}, deleted);
  await sendFromOtherDevice(mentor, "save", { amount_nok: 41 }, deleted);
  await send("submit", "km_allowance", { distance_km: "tolv", route: "Voss–Evanger" });
  const { items } = await mentor.call<{ items: { id: string }[] }>("GET", "/v1/conflicts?kind=unreadable");
  const resolution = { choice: "keep_server", note: "Send den på nytt, med tall." };
  await rig.organization.admin.call("POST", `/v1/conflicts/${items[0]?.id}/resolution`, resolution);
  return claims;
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
      faults.push(...(await screenFaults(page, `${language}-${name}`)));
    };
    const go = (route: string) => rig.open(page, route);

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
    await page.getByText(t.resolution.link).waitFor();
    await inspect("claims", t.claims.title);
    await tap(page, t.resolution.link);
    await inspect("resolution", t.resolution.title);
    await go("/");
    await tap(page, t.claims.unattachedConflict);
    await page.getByText(t.conflict.newDraft).waitFor();
    await inspect("unattached-conflict", t.conflict.title);
    for (const stage of Object.keys(claims) as (keyof typeof claims)[]) {
      await go(`/claim/${claims[stage].offline_id}`);
      const decided = ["rejected", "approved", "question", "auto_approved", "paid"].includes(stage);
      if (decided) await heading(page, t.decisions.title);
      await inspect(stage, t.stages[stage].label);
    }
    await go(`/claim/${claims.conflict.offline_id}`);
    await tap(page, t.claim.steps.conflict);
    await page.getByRole("radio").last().check();
    await inspect("choose", t.conflict.result);
    await go("/statement");
    await inspect("statement", t.statement.title);
    await go("/install");
    await inspect("install", t.install.title);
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
    await page.getByLabel(t.editor.distance).fill("1.250");
    await inspect("two-readings", t.editor.newTitle);
    await page.getByLabel(t.editor.distance).fill("12,5");
    await page.getByLabel(t.editor.outlay("")).first().fill("38");
    await inspect("new", t.editor.newTitle);
    await page.reload();
    await page.getByText(t.editor.restored).waitFor();
    await inspect("restored", t.editor.newTitle);
    await page.getByRole("radio").last().check();
    await page.locator("input[type=file]").setInputFiles(join(repositoryRoot, "examples", "receipts", "parking.png"));
    await tap(page, t.editor.submit);
    await inspect("errors", t.editor.errorsTitle);
    await page.getByRole("radio").nth(2).check();
    await page.getByLabel(t.editor.amount).fill("120");
    await page.getByLabel(t.fields.expense_date).selectOption(t.editor.otherDay);
    await page.getByLabel(t.editor.pickDay).fill(daysAgo(90));
    await tap(page, t.editor.submit);
    await page.getByRole("dialog").waitFor();
    await inspect("warning", t.editor.newTitle);
    await confirm(page, t.warnings.submitAnyway);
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
