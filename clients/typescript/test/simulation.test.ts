import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import type { Client } from "../src/index.js";
import { dropReply, noSignal, onServer, pdf, type Phone, randomNumbers, trip, TestServer } from "./support.js";

const backend = new TestServer();
const seeds = Array.from({ length: Number(process.env.UTLEGG_TEST_SEEDS ?? 8) }, (_, index) => index + 1);
const stepsPerDay = 25;

interface ExpectedClaim {
  km: number;
  description: string;
  receipts: string[];
  submitted: boolean;
  withdrawn: boolean;
}

/** A mentor who edits at random in two tabs, over a link that loses requests and replies, and knows what she meant. */
class Mentor {
  readonly expected = new Map<string, ExpectedClaim>();
  readonly tabs: Phone[] = [];
  private steps = 0;

  constructor(private readonly below: (limit: number) => number) {}

  async playDay(): Promise<void> {
    for (let step = 0; step < stepsPerDay; step++) {
      const index = this.below(this.tabs.length);
      const tab = this.tabs[index]!;
      tab.link.fault = (sent, forward) => [noSignal, dropReply][this.below(7)]?.(sent, forward) ?? forward();
      const roll = this.below(10);
      if (roll < 6) {
        await this.edit(tab.client);
      } else if (roll < 9) {
        await tab.client.sync().catch((error) => assert.equal(error.kind, "unreachable"));
      } else {
        await tab.client.close();
        this.tabs[index] = await tab.reopen();
      }
    }
  }

  private async edit(client: Client): Promise<void> {
    const ids = [...this.expected.keys()];
    const description = `step ${this.steps++}`;
    const km = 1 + this.below(90);
    const offlineId = ids[this.below(ids.length + 2)];
    const claim = this.expected.get(offlineId ?? "");
    const action = this.below(3) === 0 ? "submit" : "save";
    if (!offlineId || !claim) {
      const receipts = this.below(3) === 0 ? [await client.addReceipt(pdf(description))] : [];
      const id = await client[action]({ ...trip, distance_km: km, description, receipts });
      this.expected.set(id, { km, description, receipts, submitted: action === "submit", withdrawn: false });
    } else if (claim.receipts.length === 0 && client.claim(offlineId)?.expense?.approval && this.below(3) === 0) {
      // If a restore loses its receipt too, a withdrawn claim comes back as a draft.
      await client.withdraw(offlineId);
      claim.withdrawn = true;
    } else if (claim.submitted) {
      await client.save({ description }, { offlineId });
      claim.description = description;
    } else if (this.below(4) === 0) {
      await client.delete(offlineId);
      this.expected.delete(offlineId);
    } else {
      await client[action]({ distance_km: km }, { offlineId });
      Object.assign(claim, { km, submitted: action === "submit" });
    }
  }
}

async function addMentor(t: TestContext, seed: number) {
  const { mentor: caller, ...phone } = await backend.mentor(t);
  const mentor = new Mentor(randomNumbers(seed));
  mentor.tabs.push(phone, await phone.reopen());
  return { seed, mentor, caller };
}

test("through lost requests, lost replies, restarts and two restores, the server ends with what the mentor meant", async (t) => {
  const runs = [];
  for (const seed of seeds) runs.push(await addMentor(t, seed));
  const mentors = runs.map(({ mentor }) => mentor);
  const day = () => Promise.all(mentors.map((mentor) => mentor.playDay()));
  await day();
  const restore = await backend.server.backUp();
  for (let restores = 0; restores < 2; restores++) {
    await day();
    await restore();
  }
  await day();

  for (const { seed, mentor, caller } of runs) {
    await t.test(`seed ${seed}`, async () => {
      const { client } = await mentor.tabs[0]!.reopen();
      await client.sync();
      const expenses = await onServer(caller);
      const stored = expenses.map(({ offline_id, distance_km, description, receipts, status, withdrawn_at }) => {
        return [
          offline_id,
          { km: Number(distance_km), description, receipts, submitted: status !== "draft", withdrawn: !!withdrawn_at },
        ] as const;
      });
      assert.deepEqual(new Map(stored), mentor.expected);
      assert.deepEqual(
        expenses.filter(({ sync_status }) => sync_status !== "synced"),
        [],
      );
      assert.deepEqual(new Set(client.claims().map(({ expense }) => expense)), new Set(expenses));
      assert.deepEqual([client.status().unsent, client.unattachedConflicts()], [0, []]);
    });
  }
});

/** A mentor whose phone is backed up, restored and cloned at random. Every copy syncs in the end. */
class MentorWithCopies {
  /** Each distance that was typed, until someone edits or deletes the claim while looking at that distance. */
  readonly mustSurvive = new Map<number, string>();
  readonly deleted = new Set<string>();
  private readonly backups: (() => Promise<Phone>)[] = [];
  private lastKm = 0;

  constructor(
    readonly phones: Phone[],
    private readonly below: (limit: number) => number,
  ) {}

  async step(): Promise<void> {
    const phone = this.phones[this.below(this.phones.length)]!;
    const roll = this.below(20);
    if (roll < 11) {
      await this.edit(phone.client);
    } else if (roll < 17) {
      phone.link.fault = (sent, forward) => [noSignal, dropReply][this.below(10)]?.(sent, forward) ?? forward();
      await phone.client.sync().catch((error) => assert.equal(error.kind, "unreachable"));
      phone.link.fault = null;
    } else if (roll < 19 || this.backups.length === 0) {
      this.backups.push(await phone.backUp());
    } else {
      this.phones.push(await this.backups.splice(this.below(this.backups.length), 1)[0]!());
    }
  }

  private async edit(client: Client): Promise<void> {
    // The list's order depends on random IDs, and a seed must give the same run.
    const editable = client.claims().filter((claim) => claim.editable);
    editable.sort((a, b) => Number(a.values.distance_km) - Number(b.values.distance_km));
    const claim = editable[this.below(editable.length + 1)];
    for (const { distance_km } of claim ? [claim.values, ...claim.conflicts.map(({ fields }) => fields)] : []) {
      this.mustSurvive.delete(Number(distance_km));
    }
    if (claim && this.below(5) === 0) {
      await client.delete(claim.offlineId);
      this.deleted.add(claim.offlineId);
      return;
    }
    this.lastKm++;
    const fields = { ...(claim ? {} : trip), distance_km: this.lastKm };
    const id = await client[this.below(3) === 0 ? "submit" : "save"](fields, { offlineId: claim?.offlineId });
    this.mustSurvive.set(this.lastKm, id);
  }
}

test("with restored and cloned phones, no distance is replaced unseen, and no deleted claim is approved", async (t) => {
  const met = new Set<string>();
  for (const seed of seeds) {
    await t.test(`seed ${seed}`, async (t) => {
      const { mentor: caller, ...phone } = await backend.mentor(t);
      const mentor = new MentorWithCopies([phone], randomNumbers(seed));
      for (let step = 0; step < 3 * stepsPerDay; step++) await mentor.step();
      for (const { client } of [...mentor.phones, ...mentor.phones]) await client.sync();

      const expenses = await onServer(caller);
      const conflicts = [...expenses.flatMap((expense) => expense.conflicts), ...phone.client.unattachedConflicts()];
      const kept = [...expenses, ...conflicts.map(({ fields }) => fields)].map(({ distance_km }) =>
        Number(distance_km),
      );
      assert.deepEqual(
        [...mentor.mustSurvive].filter(([km]) => !kept.includes(km)),
        [],
      );
      const approved = expenses.filter(
        ({ status, flags }) => status === "auto_approved" && !flags.includes("disputed_by_mentor"),
      );
      assert.deepEqual(
        approved.filter(({ offline_id, conflicts }) => mentor.deleted.has(offline_id) && conflicts.length === 0),
        [],
      );
      for (const { client } of mentor.phones) {
        assert.deepEqual(new Set(client.claims().map(({ expense }) => expense)), new Set(expenses));
      }
      for (const name of [...conflicts.map(({ kind }) => kind), ...expenses.flatMap(({ flags }) => flags)])
        met.add(name);
    });
  }
  assert.deepEqual(
    ["field", "deleted", "locked", "device_restored"].filter((name) => !met.has(name)),
    [],
  );
});
