import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { access, mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { repositoryRoot } from "@utlegg/test-support";
import { onServer, TestServer } from "./support.js";

const run = promisify(execFile);
const backend = new TestServer();

test("the packed library, installed elsewhere, runs the manual's example and has its types, README and licence", async () => {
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

  const installed = join(cwd, "node_modules", "@utlegg", "client");
  assert.deepEqual((await readdir(installed)).sort(), ["LICENSE", "README.md", "dist", "package.json"]);
  assert.deepEqual(
    (await readdir(join(cwd, "node_modules"))).filter((name) => !name.startsWith(".")),
    ["@utlegg"],
  );
  const { exports } = JSON.parse(await readFile(join(installed, "package.json"), "utf8"));
  for (const entry of Object.values<object>(exports)) {
    for (const path of Object.values(entry)) await access(join(installed, path));
  }

  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  await run("node", [tsc, "--noEmit", "--strict", "--skipDefaultLibCheck", "--module", "nodenext", "typed.mts"], {
    cwd,
  });
});
