import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { createClient } from "@hey-api/openapi-ts";
import { createConfig, lintFromString } from "@redocly/openapi-core";
import { createOrganization, Server } from "@utlegg/test-support";
import { digestOfDownload, receipt } from "./receipt.js";

interface Operation {
  operationId: string;
  tags: string[];
  requestBody?: { content: Record<string, { example?: unknown }> };
}

type Call = (options: object) => Promise<{ data?: Record<string, unknown>; response: Response }>;

let server: Server;
let source: string;
let operations: Operation[];

before(async () => {
  server = await Server.start();
  source = await (await fetch(`${server.url}/openapi.json`)).text();
  const { paths } = JSON.parse(source) as { paths: Record<string, Record<string, Operation>> };
  operations = Object.values(paths).flatMap((methods) => Object.values(methods));
});
after(() => server.close());

test("the document passes Redocly's recommended rules, with no warning", async () => {
  const config = await createConfig({ extends: ["recommended"] });
  const problems = await lintFromString({ source, absoluteRef: "/openapi.json", config });
  assert.deepEqual(
    problems.map((problem) => `${problem.ruleId} at ${problem.location[0]?.pointer}: ${problem.message}`),
    [],
  );
});

test("every operation has a tag, and every JSON body an example", () => {
  const lacking = operations.filter(({ tags, requestBody }) => {
    const json = requestBody?.content["application/json"];
    return tags.length !== 1 || (json !== undefined && json.example === undefined);
  });
  assert.deepEqual(
    lacking.map((operation) => operation.operationId),
    [],
  );
});

test("a generated client uploads a receipt, and syncs the example", async () => {
  const output = join(server.directory, "generated");
  await createClient({
    input: JSON.parse(source) as Record<string, unknown>,
    output,
    logs: { level: "silent", file: false },
  });
  const sdk = (await import(pathToFileURL(join(output, "sdk.gen.ts")).href)) as { putReceipt: Call; sync: Call };
  const { token } = await (await createOrganization(server)).addUser();
  const settings = { baseUrl: server.url, auth: token };

  const { bytes, sha256 } = receipt(100_000);
  const uploaded = await sdk.putReceipt({ ...settings, path: { sha256 }, body: new Blob([bytes]) });
  assert.equal(uploaded.response.status, 201);
  assert.equal(await digestOfDownload(server.url, token, sha256), sha256);

  const example = operations.find(({ operationId }) => operationId === "sync")?.requestBody?.content["application/json"]
    ?.example;
  const synced = await sdk.sync({ ...settings, body: { ...(example as object), device_id: randomUUID() } });
  assert.match(JSON.stringify(synced.data?.results), /"outcome":"applied"/);
});
