import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, test } from "node:test";
import { utlegg } from "@utlegg/test-support";
import { build } from "esbuild";
import { bugs } from "./conformance/bugs.js";

/** Runs the kit. The adapter is bundled first, since the kit starts it many times. */
async function runKit(adapter: string) {
  const outfile = join(import.meta.dirname, "..", "..", "node_modules", ".cache", `conformance-${adapter}.mjs`);
  const entryPoints = [join(import.meta.dirname, "conformance", `${adapter}.ts`)];
  await build({ entryPoints, outfile, bundle: true, format: "esm", platform: "node", packages: "external" });
  const { stdout, code } = await utlegg("conformance", "--json", "--", process.execPath, outfile).then(
    (stdout) => ({ stdout, code: 0 }),
    (error: { stdout: string; code: number }) => error,
  );
  return { code, results: JSON.parse(stdout) as { rule: string; passed: boolean; failure?: string }[] };
}

describe("the conformance kit", { concurrency: true }, () => {
  test("passes the library", async () => {
    const { code, results } = await runKit("correct");
    assert.deepEqual(
      results.filter(({ passed }) => !passed),
      [],
    );
    assert.deepEqual([code, results.length], [0, Object.keys(bugs).length]);
  });

  test("fails each broken client, on its own rule and for the right reason", async () => {
    const { code, results } = await runKit("broken");
    const missed = results.filter(({ rule, failure }) => !bugs[rule]?.found.test(failure ?? ""));
    assert.deepEqual(missed, []);
    assert.deepEqual([code, results.length], [1, Object.keys(bugs).length]);
  });
});
