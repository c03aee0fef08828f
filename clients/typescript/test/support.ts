import { createHash } from "node:crypto";
import { after, before, type TestContext } from "node:test";
import { gunzipSync } from "node:zlib";
import { type Caller, createOrganization, type Organization, Server } from "@utlegg/test-support";
import {
  type Claim,
  Client,
  type ClientOptions,
  type Expense,
  type Fields,
  memoryStorage,
  type Storage,
} from "../src/index.js";

// The same number of days must mean the same day all through a test, also across midnight.
const startMs = Date.now();

/** Returns the day that was this many days ago. A fixed day would one day be too old for automatic approval. */
export function daysAgo(days: number): string {
  return new Date(startMs - days * 24 * 3_600_000).toISOString().slice(0, 10);
}

export const trip: Fields = { expense_type_code: "km_allowance", distance_km: "12,5", expense_date: daysAgo(10) };
export const longTrip: Fields = { ...trip, distance_km: 80 };
export const costlyParking: Fields = { expense_type_code: "parking", amount_nok: "180", expense_date: daysAgo(10) };
export const honorarium: Fields = {
  expense_type_code: "driver_honorarium",
  amount_nok: 300,
  expense_date: daysAgo(10),
};

/** Returns the smallest file that the server takes for a PDF. */
export function pdf(text: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(`%PDF-1.4\n% ${text}\n%%EOF\n`);
}

/** Returns a function that gives whole numbers below its argument. The same seed gives the same numbers. */
export function randomNumbers(seed: number): (limit: number) => number {
  let state = Math.imul(seed, 0x9e3779b1);
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

export function digestOf(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

export interface Sent {
  method: string;
  path: string;
  changes: { change_id: string; action: string; fields: Fields }[];
  wait: number;
  headers: Headers;
  init: RequestInit;
}

export type Fault = (sent: Sent, forward: (init?: RequestInit) => Promise<Response>) => Promise<Response>;

export const noSignal: Fault = () => Promise.reject(new TypeError("no signal"));
/** Never answers, and ignores the signal too. */
export const stall: Fault = () => new Promise(() => undefined);
export const dropReply: Fault = async (_, forward) => {
  await (await forward()).arrayBuffer();
  throw new TypeError("the reply was lost");
};
export const isPush = (sent: Sent): boolean => sent.changes.length > 0;
export const isUpload = (sent: Sent): boolean => sent.init.body instanceof Uint8Array && sent.path !== "/v1/sync";

/** The network between one phone and the real server. It notes every request, and can misbehave. */
export class Link {
  readonly sent: Sent[] = [];
  fault: Fault | null = null;

  readonly fetch: typeof fetch = (url, init = {}) => {
    const headers = new Headers(init.headers);
    const text = headers.has("Content-Encoding") ? gunzipSync(init.body as Uint8Array).toString() : init.body;
    const body = (typeof text === "string" ? JSON.parse(text) : {}) as Partial<Sent>;
    const sent = {
      method: init.method ?? "GET",
      path: new URL(url as string).pathname,
      changes: [],
      wait: 0,
      ...body,
      headers,
      init,
    };
    this.sent.push(sent);
    const forward = (changed?: RequestInit): Promise<Response> => fetch(url, { ...init, ...changed });
    return this.fault ? this.fault(sent, forward) : forward();
  };

  /** Applies a fault to the next request of some kind. */
  once(matches: (sent: Sent) => boolean, fault: Fault): void {
    this.fault = (sent, forward) => {
      if (!matches(sent)) return forward();
      this.fault = null;
      return fault(sent, forward);
    };
  }

  pushes(): Sent["changes"][] {
    return this.sent.filter(isPush).map(({ changes }) => changes);
  }
}

export interface Phone {
  client: Client;
  link: Link;
  /** Opens the same store again, as after a restart or in another tab. */
  reopen: (options?: Partial<ClientOptions>) => Promise<Phone>;
  /** Copies the store as a backup of the phone does, and returns a function that opens the copy. */
  backUp: () => Promise<() => Promise<Phone>>;
}

/** A real server with one organization, for all the tests of a file. Each test adds a mentor of its own. */
export class TestServer {
  server!: Server;
  organization!: Organization;

  constructor() {
    before(async () => {
      this.server = await Server.start();
      this.organization = await createOrganization(this.server, "drivers");
    });
    after(() => this.server?.close());
  }

  get admin(): Caller {
    return this.organization.admin;
  }

  /** A new mentor, with a phone that has synced once. */
  async mentor(t: TestContext, options: Partial<ClientOptions> = {}): Promise<Phone & { mentor: Caller }> {
    const mentor = await this.organization.addUser();
    const phone = await this.phone(t, mentor, options);
    await phone.client.sync();
    return { mentor, ...phone };
  }

  async phone(t: TestContext, mentor: Caller, options: Partial<ClientOptions> = {}): Promise<Phone> {
    const { userId, token } = mentor;
    const account = { server: this.server.url, userId, organizationId: this.organization.id, name: "Kari", token };
    const complete = { account, storage: memoryStorage(), ...options };
    const link = new Link();
    const client = await Client.open({ ...complete, fetch: link.fetch });
    t.after(() => client.close());
    const reopen: Phone["reopen"] = (changed) => this.phone(t, mentor, { ...complete, ...changed });
    const backUp: Phone["backUp"] = async () => {
      const storage = await copyOf(complete.storage, `utlegg-${account.organizationId}-${userId}`);
      return () => reopen({ storage });
    };
    return { client, link, reopen, backUp };
  }

  async decide(claim: Claim | undefined, decision: string, more: object = {}): Promise<void> {
    const { id, version } = claim?.expense ?? {};
    await this.admin.call("POST", `/v1/expenses/${id}/decisions`, { version, decision, ...more });
  }
}

async function copyOf(storage: Storage, name: string): Promise<Storage> {
  const store = await storage(name);
  const { records } = (await store.load(null))!;
  const files = new Map<string, Uint8Array | null>();
  for (const key of records.keys()) {
    const digest = /^files\/(.*)/.exec(key)?.[1];
    if (digest) files.set(digest, await store.readFile(digest));
  }
  await store.close();
  const copy = memoryStorage();
  await (await copy(name)).commit(0, { records, files });
  return copy;
}

/** What the server has for a mentor, asked for without the library. */
export function onServer(mentor: Caller): Promise<Expense[]> {
  return mentor.expenses();
}

/** Resolves once the condition is true. It looks again whenever the client changes. */
export function until(client: Client, condition: () => boolean): Promise<void> {
  return new Promise((resolve, reject) => {
    const deadline = setTimeout(() => reject(new Error(`Never true: ${condition.toString()}`)), 120_000);
    const look = (): void => void (condition() && (unsubscribe(), clearTimeout(deadline), resolve()));
    const unsubscribe = client.subscribe(look);
    look();
  });
}
