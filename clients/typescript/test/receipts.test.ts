import assert from "node:assert/strict";
import { test } from "node:test";
import { costlyParking, digestOf, dropReply, isUpload, noSignal, onServer, pdf, TestServer } from "./support.js";

const backend = new TestServer();

test("a small upload that loses its reply ends as one claim, submitted with the whole file", async (t) => {
  const { mentor, client, link, reopen } = await backend.mentor(t);
  const file = pdf("parkering");
  const id = await client.submit({ ...costlyParking, receipts: [await client.addReceipt(new Blob([file]))] });
  link.once(isUpload, dropReply);
  await assert.rejects(client.sync(), { kind: "unreachable" });
  assert.deepEqual([client.claim(id)?.standing, client.status().unsent], ["waiting", 1]);

  await (await reopen()).client.sync();
  const stored = (await onServer(mentor)).map((expense) => [
    expense.status,
    expense.receipts,
    expense.pending_receipts,
  ]);
  assert.deepEqual(stored, [["pending_review", [digestOf(file)], []]]);
  const other = await backend.phone(t, mentor);
  assert.deepEqual(await other.client.receipt(digestOf(file)), { bytes: file, contentType: "application/pdf" });
});

test("an upload that reaches the server shortened is made again", async (t) => {
  const { client, link } = await backend.mentor(t);
  const file = pdf("x".repeat(1000));
  const id = await client.submit({ ...costlyParking, receipts: [await client.addReceipt(file)] });
  link.once(isUpload, (_, forward) => forward({ body: file.slice(0, 500) }));
  await assert.rejects(client.sync(), { code: "receipt_digest_mismatch" });
  await client.sync();
  assert.equal(client.claim(id)?.standing, "in_review");
});

test("a file that the server has is not uploaded again", async (t) => {
  const { client, link } = await backend.mentor(t);
  const receipts = [await client.addReceipt(pdf("månedskort"))];
  for (const expense_date of ["2026-03-01", "2026-03-02"]) {
    await client.submit({ ...costlyParking, expense_date, receipts });
    await client.sync();
  }
  assert.deepEqual(
    client.claims().map(({ standing }) => standing),
    ["in_review", "in_review"],
  );
  assert.equal(link.sent.filter(isUpload).length, 1);
});

test("a receipt that no phone has is named as missing, and the claim goes on when it is added", async (t) => {
  const { client } = await backend.mentor(t);
  const file = pdf("i hanskerommet");
  const id = await client.submit({ ...costlyParking, receipts: [digestOf(file)] });
  await client.sync();
  assert.deepEqual(client.claim(id)?.missingReceipts, [digestOf(file)]);
  await client.addReceipt(file);
  await client.sync();
  assert.equal(client.claim(id)?.standing, "in_review");
});

test("a file that is too large, or no receipt, is refused with the reason", async (t) => {
  const { client } = await backend.mentor(t);
  await assert.rejects(client.addReceipt(pdf("x".repeat(20 << 20))), { code: "receipt_too_large" });
  await assert.rejects(client.addReceipt(new TextEncoder().encode("GIF89a")), { code: "receipt_type_unsupported" });
});

test("a file stays on the phone for 30 days after the server has it, or after a form lets go of it", async (t) => {
  const { client, link } = await backend.mentor(t);
  const digest = await client.addReceipt(pdf("parkering"));
  await client.submit({ ...costlyParking, receipts: [digest] });
  const inForm = await client.addReceipt(pdf("halvferdig"));
  await client.keepReceipts([inForm]);
  await client.addReceipt(pdf("halvferdig"));
  await client.sync();
  const onPhoneAfter = async (days: number): Promise<string[]> => {
    // It is the server's clock that counts, so that a phone set to next year drops nothing.
    link.fault = async (_, forward) => {
      const server_time = new Date(Date.now() + days * 24 * 3_600_000);
      return Response.json({ ...(await (await forward()).json()), server_time });
    };
    await client.sync();
    link.fault = noSignal;
    const reads = await Promise.allSettled([client.receipt(digest), client.receipt(inForm)]);
    return [digest, inForm].filter((_, i) => reads[i]?.status === "fulfilled");
  };
  assert.deepEqual([await onPhoneAfter(29), await onPhoneAfter(31)], [[digest, inForm], [inForm]]);
  await client.keepReceipts([]);
  assert.deepEqual([await onPhoneAfter(32), await onPhoneAfter(63)], [[inForm], []]);
});
