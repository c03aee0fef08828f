import assert from "node:assert/strict";
import { test } from "node:test";
import type { Fields } from "../src/index.js";
import { daysAgo, onServer, TestServer } from "./support.js";

const backend = new TestServer();

test("a row of a log is submitted under its own ID, and keeps the mark resent through an edit", async (t) => {
  const { mentor, client } = await backend.mentor(t);
  const log = new TextEncoder().encode(`Dato;Lengde & retur\n${daysAgo(2)};10\n`);
  const answers = [
    { option: "map", value: "Lengde & retur=km" },
    { option: "type", value: "km_allowance" },
  ];
  const [row] = (await client.previewLog(log, answers)).rows;
  const offlineId = await client.submit(row!.submit!.fields as Fields, { offlineId: row!.offline_id!, resent: true });
  await client.submit({ description: "Besøk" }, { offlineId });
  await client.sync();

  const stored = (await onServer(mentor)).map(({ offline_id, status, flags }) => [offline_id, status, flags]);
  assert.deepEqual(stored, [[row!.offline_id, "pending_review", ["resent"]]]);
  assert.equal((await client.previewLog(log, answers)).rows[0]?.outcome, "unchanged");
});
