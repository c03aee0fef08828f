// For each rule of the conformance kit, one mistake that a client's author could make, and what the kit must say of it.
import { randomUUID } from "node:crypto";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { memoryStorage } from "../../src/index.js";
import type { Bug } from "./adapter.js";

type Json = Record<string, unknown>;
type Push = Json & { changes: Json[] };
type Send = (body: Push) => Promise<Response>;

/** Puts a function between the library and each call to /v1/sync. */
function onSync(handle: (body: Push, send: Send) => Promise<Response>): Bug {
  const wrapped: typeof fetch = (url, init) => {
    if (!String(url).endsWith("/v1/sync")) return fetch(url, init);
    const headers = new Headers(init?.headers);
    const text = headers.has("Content-Encoding") ? gunzipSync(init?.body as Uint8Array) : (init?.body as Uint8Array);
    headers.delete("Content-Encoding");
    const body = { changes: [], ...(JSON.parse(Buffer.from(text).toString()) as Json) };
    return handle(body, (changed) => fetch(url, { ...init, headers, body: JSON.stringify(changed) }));
  };
  return { options: () => ({ fetch: wrapped }) };
}

/** Alters each change on its way out. The library gets the results under the IDs that it sent. */
function changing(alter: (change: Json) => Json): Bug {
  return onSync(async (body, send) => {
    const response = await send({ ...body, changes: body.changes.map((change) => ({ ...change, ...alter(change) })) });
    const reply = (await response.json()) as { results?: Json[] };
    reply.results?.forEach((result, i) => (result.change_id = body.changes[i]?.change_id));
    return Response.json(reply, { status: response.status });
  });
}

function misreading(alter: (reply: Json & { results: Json[] }) => Json): Bug {
  return onSync(async (body, send) => {
    const response = await send(body);
    const reply = (await response.json()) as Json & { results: Json[] };
    return Response.json(response.ok ? { ...reply, ...alter(reply) } : reply, { status: response.status });
  });
}

/** Takes the batch out of the queue in some cases where the server has not stored it. */
function droppingBatchIf(drops: (response: Response | null, body: Push) => boolean): Bug {
  return onSync(async (body, send) => {
    const response = await send(body).catch(() => null);
    if (response && !drops(response, body)) return response;
    const results = body.changes.map(({ change_id }) => ({ change_id, outcome: "applied", errors: [], notices: [] }));
    return Response.json({ results, expenses: [], removed: [], cursor: body.cursor, has_more: false });
  });
}

function without(...keys: string[]): Bug {
  const remove = (body: Push): Push => ({ ...body, ...Object.fromEntries(keys.map((key) => [key, undefined])) });
  return onSync((body, send) => send(body.changes.length > 0 || keys.includes("user_id") ? remove(body) : body));
}

function stuckAfterFailedUpload(): Bug {
  let stuck = false;
  const wrapped: typeof fetch = async (url, init) => {
    if (stuck) throw new Error("The upload must succeed first");
    const response = await fetch(url, init);
    stuck ||= !response.ok;
    return response;
  };
  return { options: () => ({ fetch: wrapped }) };
}

const firstChangeIds = new Map<unknown, unknown>();

function reuseChangeId({ offline_id, change_id }: Json): Json {
  firstChangeIds.set(offline_id, firstChangeIds.get(offline_id) ?? change_id);
  return { change_id: firstChangeIds.get(offline_id) };
}

const losingFilesAtStart: Bug = {
  options(_, { directory }) {
    const folders = readdirSync(directory).filter((name) => name.endsWith("-receipts"));
    for (const folder of folders) rmSync(join(directory, folder), { recursive: true });
    return {};
  },
};

export const bugs: Record<string, { bug: Bug; found: RegExp }> = {
  durable_queue: { bug: { options: () => ({ storage: memoryStorage() }) }, found: /no longer shows/ },
  lost_request: { bug: droppingBatchIf(() => false), found: /never reached/ },
  lost_reply: { bug: changing(() => ({ change_id: randomUUID(), offline_id: randomUUID() })), found: /has 2 claims/ },
  replay: { bug: changing(reuseChangeId), found: /two contents/ },
  error_status: { bug: droppingBatchIf((response) => response?.status === 422), found: /never reached/ },
  captive_portal: {
    bug: droppingBatchIf((response) => response?.headers.get("Content-Type") === "text/html"),
    found: /never reached/,
  },
  batch_too_large: {
    bug: onSync((body, send) => send(body).then((sent) => (sent.ok ? sent : new Response("", { status: 503 })))),
    found: /"sync" failed/,
  },
  change_too_large: {
    bug: droppingBatchIf((response, { changes }) => response?.status === 413 && changes.length === 1),
    found: /no longer shows/,
  },
  paging: { bug: misreading(() => ({ has_more: false })), found: /shows \d of 7/ },
  signed_out: {
    bug: { options: ({ storage }, { token }) => ({ storage: (name) => storage(`${name}-${token.toLowerCase()}`) }) },
    found: /never reached/,
  },
  account_switch: { bug: { options: ({ storage }) => ({ storage: () => storage("all") }) }, found: /sees the first/ },
  wrong_token: { bug: without("user_id", "organization_id"), found: /another person's/ },
  conflict: {
    bug: changing(({ base_version }) => ({ base_version: Number(base_version) + 1 })),
    found: /has 22.00 km/,
  },
  merge: { bug: { fields: (edited, claim) => ({ ...claim?.fields, ...edited }) }, found: /caused a conflict/ },
  unsent_edit: { bug: { shown: (claim) => claim.expense ?? claim.values }, found: /no longer shown/ },
  rejected_change: {
    bug: misreading(({ results }) => ({ results: results.map((result) => ({ ...result, outcome: "applied" })) })),
    found: /no longer shows/,
  },
  removed: { bug: misreading(() => ({ removed: [] })), found: /still shows/ },
  withdraw: {
    bug: changing(({ action }) => (action === "withdraw" ? { action: "delete" } : {})),
    found: /be rejected/,
  },
  receipt: { bug: losingFilesAtStart, found: /is draft/ },
  failing_receipt: { bug: stuckAfterFailedUpload(), found: /never reached/ },
  server_restore: { bug: misreading(() => ({ reset: false })), found: /never reached/ },
  restore_without_reset: { bug: changing(() => ({ resent: undefined })), found: /is auto_approved/ },
  restored_phone: {
    bug: changing(({ action }) => (action === "delete" ? { offline_id: randomUUID() } : {})),
    found: /has come back/,
  },
  cloned_phone: { bug: without("cursor", "last_answered_change_id"), found: /is auto_approved/ },
};
