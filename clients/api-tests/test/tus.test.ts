import assert from "node:assert/strict";
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";
import { after, before, test, type TestContext } from "node:test";
import { createOrganization, Server } from "@utlegg/test-support";
import { DetailedError, Upload } from "tus-js-client";
import { digestOfDownload, receipt } from "./receipt.js";

type Options = ConstructorParameters<typeof Upload>[1];

let server: Server;
let token: string;

before(async () => {
  server = await Server.start();
  token = (await (await createOrganization(server)).addUser()).token;
});
after(() => server.close());

/** Runs an upload to its end, and returns its path and its error, if any. */
function upload(file: ReturnType<typeof receipt>, options: Options): Promise<{ path: string; error?: Error }> {
  return new Promise((resolve) => {
    const path = (): string => new URL(running.url ?? "http://unknown").pathname;
    const running: Upload = new Upload(file.bytes, {
      headers: { Authorization: `Bearer ${token}` },
      metadata: { filename: "kvittering.pdf", sha256: file.sha256 },
      retryDelays: null,
      onSuccess: () => resolve({ path: path() }),
      onError: (error) => resolve({ path: path(), error }),
      ...options,
    });
    running.start();
  });
}

/** Starts a proxy that counts the bytes towards the server, and closes the connection after `limit` of them. */
async function link(t: TestContext, to: Server, limit = Infinity): Promise<{ url: string; sent: () => number }> {
  let sent = 0;
  const proxy = createServer((client) => {
    const upstream = connect(Number(new URL(to.url).port), "127.0.0.1");
    t.after(() => client.destroy());
    client.on("error", () => upstream.destroy());
    upstream.on("error", () => client.destroy()).pipe(client);
    client.on("data", (data) => {
      if (sent >= limit) return;
      const allowed = data.subarray(0, limit - sent);
      sent += allowed.length;
      upstream.write(allowed);
      // The server's own end of the connection, which follows, closes the client's.
      if (sent >= limit) upstream.end();
    });
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  t.after(() => proxy.close());
  return { url: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`, sent: () => sent };
}

const interruptions: Record<string, (t: TestContext) => Promise<Server>> = {
  "on another server": async (t) => {
    const another = await Server.start("--data-dir", join(server.directory, "data"));
    t.after(() => another.close());
    return another;
  },
  "after a restart": async () => {
    await server.stop();
    await server.resume();
    return server;
  },
};

for (const [name, interrupt] of Object.entries(interruptions)) {
  test(`an upload that is cut at 90% sends only the rest ${name}`, async (t) => {
    const file = receipt(3_000_000);
    const poor = await link(t, server, 2_700_000);
    const cut = await upload(file, { endpoint: `${poor.url}/v1/uploads` });
    assert.ok(cut.error, "the first try must fail");

    const good = await link(t, await interrupt(t));
    const rest = await upload(file, { uploadUrl: good.url + cut.path });
    assert.ifError(rest.error);
    assert.ok(good.sent() < 305_000, `${good.sent()} bytes were sent again`);
    assert.equal(await digestOfDownload(server.url, token, file.sha256), file.sha256);
  });
}

const styles: Record<string, Options> = {
  "in small chunks": { chunkSize: 50_000 },
  "with POST instead of PATCH": { overridePatchMethod: true },
  "with bytes in the creating request, which the server does not take": { uploadDataDuringCreation: true },
};

for (const [name, options] of Object.entries(styles)) {
  test(`an upload works ${name}`, async () => {
    const file = receipt(300_000);
    assert.ifError((await upload(file, { endpoint: `${server.url}/v1/uploads`, ...options })).error);
    assert.equal(await digestOfDownload(server.url, token, file.sha256), file.sha256);
  });
}

test("a file with another digest is refused", async () => {
  const { error } = await upload(
    { ...receipt(1000), sha256: "0".repeat(64) },
    { endpoint: `${server.url}/v1/uploads` },
  );
  assert.ok(error instanceof DetailedError);
  assert.match(error.originalResponse?.getBody() ?? "", /receipt_digest_mismatch/);
});

test("an upload can be terminated", async (t) => {
  const poor = await link(t, server, 100_000);
  const { path } = await upload(receipt(300_000), { endpoint: `${poor.url}/v1/uploads` });
  const headers = { Authorization: `Bearer ${token}`, "Tus-Resumable": "1.0.0" };
  await Upload.terminate(server.url + path, { headers });
  assert.equal((await fetch(server.url + path, { method: "HEAD", headers })).status, 404);
});
