// Commits that replace everything in a store, so that a half-written one is easy to see. It runs in browsers too.
import type { Store, Writes } from "../src/index.js";

// Together more than SQLite's cache, so that an unfinished commit has already written to the disk.
const keys = Array.from({ length: 500 }, (_, i) => `record ${i}`);
const recordCharacters = 6000;
const fileKeys = ["first file", "second file"];

export function generation(number: number): Writes {
  return {
    records: new Map(keys.map((key) => [key, `${number}`.repeat(recordCharacters)])),
    files: new Map(fileKeys.map((key) => [key, new Uint8Array(1000).fill(number)])),
  };
}

/** Returns the revision and every generation that the store has a part of. A missing part counts as 0. */
export async function generationsIn(store: Store): Promise<number[]> {
  const { revision, records } = (await store.load(null))!;
  const files = await Promise.all(fileKeys.map((key) => store.readFile(key)));
  const parts = [
    ...keys.map((key) => Number(records.get(key)?.at(-1) ?? 0)),
    ...files.map((file) => file?.at(-1) ?? 0),
  ];
  return [...new Set([revision, ...parts])];
}
