// The library on a JavaScript engine that has little more than the language itself, as Hermes has.
// The Expo example's test runs it on Hermes.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { buildSync } from "esbuild";
import { wallTime } from "../src/time-zone.js";
import { digestOf, onServer, TestServer, trip } from "./support.js";

const backend = new TestServer();
const contents = 'export * from "./index.js"; export * from "./time-zone.js";';
const stdin = { contents, resolveDir: join(import.meta.dirname, "../src") };
const bundle = buildSync({ stdin, bundle: true, write: false, globalName: "library" }).outputFiles[0]!.text;
type Library = typeof import("../src/index.js") & { wallTime: typeof wallTime };

/** Loads the library with only the globals that the manual says it needs. */
function load(setUp: string): Library {
  const getRandomValues = (bytes: Uint8Array) => crypto.getRandomValues(bytes);
  const globals = { fetch, AbortController, setTimeout, clearTimeout, queueMicrotask, performance, btoa };
  return runInNewContext(`${setUp}; ${bundle}; library`, { ...globals, crypto: { getRandomValues } });
}

for (const [what, setUp] of Object.entries({
  "no Intl": "delete globalThis.Intl",
  "an Intl without formatToParts": "delete Intl.DateTimeFormat.prototype.formatToParts",
  "an Intl that ignores time zones": `{
    const { DateTimeFormat } = Intl;
    Intl.DateTimeFormat = function (locale, options) { return new DateTimeFormat(locale, { ...options, timeZone: "UTC" }) };
  }`,
})) {
  test(`with ${what}, Norway's clock is right around every midnight and change to summer time`, () => {
    const bare = load(setUp);
    const oslo = new Intl.DateTimeFormat("sv-SE", { timeZone: "Europe/Oslo", dateStyle: "short", timeStyle: "medium" });
    for (let day = Date.UTC(2024, 0, 1); day < Date.UTC(2027, 0, 1); day += 86_400_000) {
      for (const ms of [-2, -1, 1].flatMap((hours) => [day + hours * 3_600_000 - 1, day + hours * 3_600_000])) {
        assert.equal(Object.values(bare.wallTime(ms, "Europe/Oslo")).join(" "), oslo.format(ms));
      }
    }
  });
}

test("with Intl, zones on both sides of the date line have their own day", () => {
  const days = ["Pacific/Kiritimati", "Pacific/Pago_Pago", "Asia/Kathmandu"].map((zone) =>
    wallTime(Date.UTC(2026, 0, 1, 10, 30), zone),
  );
  assert.deepEqual(days, [
    { day: "2026-01-02", time: "00:30:00" },
    { day: "2025-12-31", time: "23:30:00" },
    { day: "2026-01-01", time: "16:15:00" },
  ]);
});

test("with no Intl, crypto.subtle or CompressionStream, claims and a large receipt reach the server", async (t) => {
  const { Client, identify, memoryStorage } = load("delete globalThis.Intl");
  const mentor = await backend.organization.addUser();
  const account = await identify(backend.server.url, mentor.token);
  const sha256 = async (bytes: Uint8Array) => Buffer.from(digestOf(bytes), "hex");
  const client = await Client.open({ account, storage: memoryStorage(), sha256 });
  t.after(() => client.close());
  const receipts = [await client.addReceipt(Buffer.from(`%PDF-1.4\n${"x".repeat(300_000)}\n%%EOF`))];
  await client.submit({ ...trip, expense_date: client.today(), receipts });
  for (let i = 0; i < 30; i++) await client.save(trip);
  await client.sync();
  const stored = await onServer(mentor);
  assert.deepEqual([stored.length, stored.filter((expense) => expense.status !== "draft").length], [31, 1]);
});
