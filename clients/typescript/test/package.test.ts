import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { repositoryRoot } from "@utlegg/test-support";
import { onServer, TestServer } from "./support.js";

const run = promisify(execFile);
const backend = new TestServer();

test("the packed library, installed elsewhere, runs the manual's example and has its types", async () => {
  const manual = await readFile(join(repositoryRoot, "docs", "integrate", "client-library.md"), "utf8");
  const [, example = "", printed] = /```js\n(.*?)```.*?```text\n(.*?)```/s.exec(manual) ?? [];
  const cwd = join(backend.server.directory, "elsewhere");
  await mkdir(cwd);
  await writeFile(join(cwd, "package.json"), "{}");
  await writeFile(join(cwd, "example.mjs"), example);
  await writeFile(
    join(cwd, "typed.mts"),
    `declare const process: { env: { SERVER: string; TOKEN: string } };\n${example}`,
  );

  // Under `npm test`, these would point npm back at the workspace.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_(?!config_cache)/.test(name)));
  const packed = await run("npm", ["pack", "--silent", "--pack-destination", cwd], {
    cwd: join(import.meta.dirname, ".."),
    env,
  });
  await run("npm", ["install", "--offline", "--no-audit", `./${packed.stdout.trim()}`], { cwd, env });

  const mentor = await backend.organization.addUser();
  const { stdout } = await run("node", ["example.mjs"], {
    cwd,
    env: { ...env, SERVER: backend.server.url, TOKEN: mentor.token },
  });
  assert.equal(stdout, printed);
  assert.equal((await onServer(mentor)).length, 1);

  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  await run("node", [tsc, "--noEmit", "--strict", "--skipDefaultLibCheck", "--module", "nodenext", "typed.mts"], {
    cwd,
  });
});
