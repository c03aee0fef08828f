import { type ErrorKind, UtleggError } from "./errors.js";
import type { Language } from "./messages.js";
import type { ProblemDetails } from "./wire.js";

const baseTimeoutMs = 20_000;
// A large request is given the time that it takes on a 2G link.
const slowLinkBytesPerMs = 4;
const maxRetryAfterMs = 3_600_000;
// A shorter body fits in a few packets anyway.
const minGzipBytes = 4096;

/** Sent as `Utlegg-Client` unless the application gives its own name. */
export const defaultClientName = "utlegg-typescript/0.2.0";

/** How requests are sent. */
export interface RequestOptions {
  /** The language of messages. English by default. */
  language?: Language;
  /** The application's name and version, such as "mentor-app/1.4.0". Support sees it, and an admin can require a newer one. */
  clientName?: string;
  /** Replaces the global `fetch`. */
  fetch?: typeof fetch;
  /** Replaces `CompressionStream`, which React Native lacks. With neither, requests are not compressed. */
  gzip?: (bytes: Uint8Array) => Uint8Array | Promise<Uint8Array>;
}

export interface Endpoint extends RequestOptions {
  /** The server's address, without `/v1`. */
  server: string;
  token?: string | null;
}

/** A call to the API. */
export interface ApiRequest {
  method: string;
  /** Without `/v1`, such as "/organization". */
  path: string;
  json?: unknown;
  file?: { bytes: Uint8Array; contentType: string };
}

export interface Request extends ApiRequest {
  headers?: Record<string, string>;
  /** How long the server may delay its reply on purpose, or spend on a large one. */
  extraMs?: number;
  /** Any of these cuts off the request. */
  signals?: AbortSignal[];
}

/** Sends a request, and returns what `read` makes of a successful reply. Anything else throws an `UtleggError`. */
export async function send<Body>(
  endpoint: Endpoint,
  request: Request,
  read: (response: Response) => Body | Promise<Body>,
): Promise<Body> {
  const { body, headers } = await encode(endpoint, request);
  const { signals = [], extraMs = 0 } = request;
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const timer = setTimeout(abort, baseTimeoutMs + extraMs + (body?.length ?? 0) / slowLinkBytesPerMs);
  for (const signal of signals) signal.addEventListener("abort", abort);
  const exchange = async (): Promise<Body> => {
    const url = `${endpoint.server.replace(/\/+$/, "")}/v1${request.path}`;
    const init = { method: request.method, headers, body: body as BodyInit | undefined, signal: controller.signal };
    const response = await (endpoint.fetch ?? fetch)(url, init);
    if (!response.ok) throw await failureOf(response);
    return read(response);
  };
  try {
    if (signals.some(({ aborted }) => aborted)) throw new Error("Stopped before it was sent");
    // The race ends the wait also with a `fetch` that ignores its signal.
    return await Promise.race([rejectOnAbort(controller.signal), exchange()]);
  } catch (cause) {
    if (cause instanceof UtleggError) throw cause;
    if (signals.some(({ aborted }) => aborted)) {
      throw new UtleggError("unreachable", "The request was stopped", { code: "stopped" });
    }
    throw new UtleggError("unreachable", `No answer from Utlegg at ${endpoint.server}`, { cause });
  } finally {
    clearTimeout(timer);
    for (const signal of signals) signal.removeEventListener("abort", abort);
  }
}

export function sendJSON<Reply>(endpoint: Endpoint, request: Request): Promise<Reply> {
  return send(endpoint, request, readJSON<Reply>);
}

export async function readJSON<Reply>(response: Response): Promise<Reply> {
  return (response.status === 204 ? undefined : await response.json()) as Reply;
}

async function encode(
  endpoint: Endpoint,
  { json, file, headers: extra }: Request,
): Promise<{ body?: Uint8Array | string; headers: Record<string, string> }> {
  const headers: Record<string, string> = {
    "Accept-Language": endpoint.language ?? "en",
    "Utlegg-Client": endpoint.clientName ?? defaultClientName,
    ...extra,
  };
  if (endpoint.token) headers.Authorization = `Bearer ${endpoint.token}`;
  if (file) return { body: file.bytes, headers: { ...headers, "Content-Type": file.contentType } };
  if (json === undefined) return { headers };
  headers["Content-Type"] = "application/json";
  const text = JSON.stringify(json);
  const gzip = endpoint.gzip ?? (typeof CompressionStream === "undefined" ? undefined : gzipWithStream);
  if (!gzip || text.length < minGzipBytes) return { body: text, headers };
  return { body: await gzip(new TextEncoder().encode(text)), headers: { ...headers, "Content-Encoding": "gzip" } };
}

async function gzipWithStream(bytes: Uint8Array): Promise<Uint8Array> {
  const compressed = new Response(bytes as BodyInit).body!.pipeThrough(new CompressionStream("gzip"));
  return new Uint8Array(await new Response(compressed).arrayBuffer());
}

function rejectOnAbort(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => signal.addEventListener("abort", () => reject(new Error("Timed out or stopped"))));
}

/** The body of an error, which a proxy may have written. */
type Problem = Partial<ProblemDetails>;

async function failureOf(response: Response): Promise<UtleggError> {
  const problem = ((await response.json().catch(() => null)) ?? {}) as Problem;
  const { status } = response;
  return new UtleggError(kindOf(status, problem), problem.detail ?? problem.title ?? `The server answered ${status}`, {
    code: problem.code,
    status,
    reason: problem.reason,
    errors: problem.errors,
    retryAfterMs: retryAfterMs(response.headers),
  });
}

function kindOf(status: number, problem: Problem): ErrorKind {
  if (status === 429 || status >= 500) return "busy";
  // A proxy's size limit counts as the server's does. No other answer from a proxy may drop a change or sign out.
  if (status !== 413 && typeof problem.code !== "string") return "unreachable";
  return status === 401 || problem.code === "owner_mismatch" ? "signed_out" : "refused";
}

function retryAfterMs(headers: Headers): number | undefined {
  const value = headers.get("Retry-After")?.trim();
  if (!value) return undefined;
  // A date is measured against the server's clock, since the phone's may be wrong.
  const nowMs = Date.parse(headers.get("Date") ?? "") || Date.now();
  const ms = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - nowMs;
  return Number.isNaN(ms) ? undefined : Math.min(Math.max(ms, 0), maxRetryAfterMs);
}
