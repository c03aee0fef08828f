// Uses the library with no network, and prints what it saw. expo.test.ts runs it on Hermes and on Node.js.
import { Client, memoryStorage, receiptProblem, removePosition, sumAmounts } from "../../src/index.js";
import fixture from "../testdata/store-0.1.0.json" with { type: "json" };

declare const print: (text: string) => void;

// React Native has these, and the bare engine does not.
let counter = 0;
const standIns = {
  print: (text: string) => console.log(text),
  queueMicrotask: (task: () => void) => void Promise.resolve().then(task),
  crypto: { getRandomValues: (bytes: Uint8Array) => bytes.fill(counter++) },
  AbortController: class {
    abort(): void {}
  },
};
for (const [name, value] of Object.entries(standIns))
  if (!(name in globalThis)) Object.assign(globalThis, { [name]: value });

// The command-line Hermes is older than the one in React Native 0.74, which has this.
Array.prototype.at ??= function (this: unknown[], index) {
  return this[index < 0 ? this.length + index : index];
};

async function main(): Promise<void> {
  const { userId, organizationId } = fixture;
  const storage = memoryStorage();
  const store = await storage(`utlegg-${organizationId}-${userId}`);
  await store.commit(0, { records: new Map(Object.entries(fixture.records)), files: new Map() });
  const account = { server: "", userId, organizationId, name: "Kari", token: null };
  const client = await Client.open({ account, storage, language: "nb", nowMs: () => Date.UTC(2026, 6, 1, 22, 30) });

  const trip = { expense_type_code: "km_allowance", route: "Voss–Dale a\u030a \ud83d" };
  const checks = ["1 234,5 km", "12,345", "\u200e3.0749999999999997"].map((distance_km) =>
    client.check({ ...trip, distance_km, expense_date: "3.7.2026" }),
  );
  const id = await client.submit({ ...trip, distance_km: "3.075 km", expense_date: "2026-06-30T22:30:00Z" });
  await client.withdraw(id);
  const claims = client.claims().map(({ standing, values }) => [standing, values]);
  const photo = Uint8Array.from('\xff\xd8\xff\xe1\0\x30http://ns.adobe.com/xap/1.0/\0 a:GPSLat="60.7" ', (c) =>
    c.charCodeAt(0),
  );
  const file = [String.fromCharCode(...removePosition(photo)), receiptProblem(photo)];
  const seen = { today: client.today(), sum: sumAmounts(["0.10", "0.20"]), checks, claims, file };
  print(encodeURIComponent(JSON.stringify(seen)));
}

main().catch((error: Error) => print(`${error.stack}`));
