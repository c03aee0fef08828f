import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";
import type { Client } from "../src/index.js";
import { dropReply, noSignal, onServer, pdf, type Phone, trip, TestServer } from "./support.js";

const backend = new TestServer();
const seeds = Array.from({ length: Number(process.env.UTLEGG_TEST_SEEDS ?? 8) }, (_, index) => index + 1);
const stepsPerDay = 25;

interface ExpectedClaim {
  km: number;
  description: string;
  receipts: string[];
  submitted: boolean;
}

/** A mentor who edits at random in two tabs, over a link that loses requests and replies, and knows what they expected. */
class Mentor {
  readonly expected = new Map<string, ExpectedClaim>();
  readonly tabs: Phone[] = [];
  private steps = 0;

  constructor(private state: number) {}

  async live(): Promise<void> {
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
      this.expected.set(id, { km, description, receipts, submitted: action === "submit" });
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

  private below(limit: number): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * limit);
  }
}

async function addMentor(t: TestContext, seed: number) {
  const { mentor: caller, ...phone } = await backend.mentor(t);
  const mentor = new Mentor(Math.imul(seed, 0x9e3779b1));
  mentor.tabs.push(phone, await phone.reopen());
  return { seed, mentor, caller };
}

test("through lost requests, lost replies, restarts and two restores, the server ends with what was expected", async (t) => {
  const runs = [];
  for (const seed of seeds) runs.push(await addMentor(t, seed));
  const mentors = runs.map(({ mentor }) => mentor);
  const day = () => Promise.all(mentors.map((mentor) => mentor.live()));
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
      const stored = expenses.map(({ offline_id, distance_km, description, receipts, status }) => {
        return [offline_id, { km: Number(distance_km), description, receipts, submitted: status !== "draft" }] as const;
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
