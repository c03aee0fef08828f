import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { test } from "node:test";
import ts from "typescript";
import { defaultClientName } from "../src/http.js";

const source = join(import.meta.dirname, "../src");

/** Returns what a file imports, types included: paths for the library's own files, and names for packages. */
function importsOf(file: string): string[] {
  return ts
    .preProcessFile(readFileSync(join(source, file), "utf8"))
    .importedFiles.map(({ fileName }) =>
      fileName.startsWith(".")
        ? relative(source, join(source, dirname(file), fileName)).replace(/js$/, "ts")
        : fileName,
    );
}

const files = readdirSync(source, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".ts"));
const imports = new Map(files.map((file) => [file, importsOf(file)]));

/** Returns everything that a file imports, directly or not. It fails on a cycle. */
function reachedFrom(file: string, path: string[] = [], reached = new Set<string>()): Set<string> {
  assert.ok(!path.includes(file), `import cycle: ${[...path, file].join(" -> ")}`);
  if (reached.has(file)) return reached;
  reached.add(file);
  for (const next of imports.get(file) ?? []) reachedFrom(next, [...path, file], reached);
  return reached;
}

test("no files import each other, not even for types", () => {
  for (const file of files) assert.ok(reachedFrom(file).has(file));
});

test("the main entry point, and those for SQLite and Expo, import no package", () => {
  for (const entry of ["index.ts", "adapters/sqlite.ts", "adapters/expo.ts"]) {
    const packages = [...reachedFrom(entry)].filter((name) => !imports.has(name));
    assert.deepEqual(packages, [], entry);
  }
});

test("the default client name has the package's version", () => {
  const { version } = JSON.parse(readFileSync(join(source, "../package.json"), "utf8")) as { version: string };
  assert.equal(defaultClientName, `utlegg-typescript/${version}`);
});
