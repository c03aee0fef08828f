// The tests that the RxDB and WatermelonDB adapters must both pass.
import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import type { ClaimRow } from "../src/adapters/rows.js";
import type { Client } from "../src/index.js";
import { daysAgo, dropReply, isPush, noSignal, onServer, pdf, type TestServer } from "./support.js";

type Row = Partial<ClaimRow>;

/** A table of claims, used through the database library's own API. */
export interface RowTable {
  /** Returns the row's ID, which is not a UUID. */
  create(values: Row): Promise<string>;
  update(id: string, values: Row): Promise<unknown>;
  delete(id: string): Promise<unknown>;
  rows(): Promise<Row[]>;
  sync(): Promise<void>;
}

const trip: Row = { expense_type_code: "km_allowance", distance_km: "12,5", expense_date: daysAgo(10) };

export function rowTests(backend: TestServer, openTable: (t: TestContext, client: Client) => Promise<RowTable>): void {
  async function phoneWithTable(t: TestContext) {
    const phone = await backend.mentor(t);
    return { ...phone, table: await openTable(t, phone.client) };
  }

  /** One draft, which a table and a tablet both have. */
  async function sharedDraft(t: TestContext) {
    const phone = await phoneWithTable(t);
    const id = await phone.table.create(trip);
    await phone.table.sync();
    const { client: tablet } = await backend.phone(t, phone.mentor);
    await tablet.sync();
    const { offlineId } = tablet.claims()[0]!;
    const editOnTablet = async (distance_km: number): Promise<void> => {
      await tablet.save({ distance_km }, { offlineId });
      await tablet.sync();
      // The client may pull at any time, also before the table's edit is pushed.
      await phone.client.sync();
    };
    return { ...phone, id, tablet, offlineId, editOnTablet };
  }

  test("a row whose ID is no UUID becomes one claim, also offline and after a lost reply", async (t) => {
    const { mentor, table, link } = await phoneWithTable(t);
    const id = await table.create({ ...trip, submitted: true });
    link.fault = noSignal;
    await assert.rejects(table.sync(), { kind: "unreachable" });
    const [queued] = await table.rows();
    assert.deepEqual([queued?.standing, queued?.unsent, queued?.amount_nok], ["queued", true, "43.75"]);
    link.once(isPush, dropReply);
    await assert.rejects(table.sync());
    await table.sync();
    const stored = (await onServer(mentor)).map(({ offline_id, status }) => [id, offline_id, status]);
    assert.deepEqual(
      (await table.rows()).map((row) => [row.id, row.offline_id, row.standing]),
      stored,
    );
    assert.equal(stored[0]?.[2], "auto_approved");
  });

  test("an edit of a field that another device has changed is a conflict, and overwrites nothing", async (t) => {
    const { mentor, client, table, id, offlineId, editOnTablet } = await sharedDraft(t);
    await table.update(id, { distance_km: "30", submitted: true });
    await editOnTablet(20);
    await table.sync();
    assert.deepEqual(
      (await onServer(mentor)).map(({ status, distance_km }) => [status, distance_km]),
      [["draft", "20.00"]],
    );
    assert.equal((await table.rows())[0]?.standing, "conflict");

    await client.resolve(client.claim(offlineId)!.conflicts[0]!.id, { choice: "take_device" });
    await table.sync();
    const [row] = await table.rows();
    assert.deepEqual([row?.standing, row?.distance_km, row?.submitted], ["auto_approved", "30.00", true]);
  });

  test("edits of different fields are merged", async (t) => {
    const { table, id, editOnTablet } = await sharedDraft(t);
    await table.update(id, { route: "Voss–Dale" });
    await editOnTablet(20);
    await table.sync();
    const [row] = await table.rows();
    assert.deepEqual([row?.standing, row?.route, row?.distance_km], ["draft", "Voss–Dale", "20.00"]);
  });

  test("a create that the server rejects is shown as held, keeps its values, and can be corrected", async (t) => {
    const { mentor, table } = await phoneWithTable(t);
    const id = await table.create({ ...trip, distance_km: "12 eller 13", route: "Voss–Dale", submitted: true });
    await table.sync();
    const [row] = await table.rows();
    assert.deepEqual(
      [row?.standing, row?.submitted, row?.errors?.[0]?.code, row?.distance_km, await onServer(mentor)],
      ["held", false, "invalid_number", "12 eller 13", []],
    );
    await table.update(id, { distance_km: "13", submitted: true });
    await table.sync();
    assert.deepEqual(
      (await onServer(mentor)).map(({ status, route }) => [status, route]),
      [["auto_approved", "Voss–Dale"]],
    );
  });

  test("a delete is applied, unless another device has changed the claim unseen", async (t) => {
    const { mentor, table, id, editOnTablet } = await sharedDraft(t);
    await table.delete(id);
    await editOnTablet(20);
    await table.sync();
    const [back] = await table.rows();
    assert.deepEqual([back?.standing, back?.distance_km], ["conflict", "20.00"]);
    await table.delete(back!.id!);
    await table.sync();
    assert.deepEqual([await table.rows(), await onServer(mentor)], [[], []]);
  });

  test("claims that are made and deleted elsewhere come and go, and an unsent edit of one is kept", async (t) => {
    const { client, table, id, tablet, offlineId } = await sharedDraft(t);
    await table.update(id, { description: "Besøk på Dale" });
    await tablet.delete(offlineId);
    const added = await tablet.save({ expense_type_code: "toll" });
    await tablet.sync();
    await client.sync();
    await table.sync();
    assert.deepEqual(
      (await table.rows()).map((row) => row.id),
      [added],
    );
    assert.equal(client.unattachedConflicts()[0]?.fields.description, "Besøk på Dale");
  });

  test("a row with a receipt is submitted, and one with no type does not stop it", async (t) => {
    const { client, table } = await phoneWithTable(t);
    await table.create({ description: "Uten type" });
    const receipts = [await client.addReceipt(pdf("parkering"))];
    await table.create({
      expense_type_code: "parking",
      amount_nok: "180",
      expense_date: daysAgo(3),
      receipts,
      submitted: true,
    });
    await table.sync();
    const rows = await table.rows();
    assert.deepEqual(rows.find((row) => row.standing === "in_review")?.receipts, receipts);
    assert.equal(rows.find((row) => !row.offline_id)?.description, "Uten type");
  });
}
