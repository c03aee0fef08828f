import type { Issue } from "./wire.js";

/**
 * - `unreachable`: no answer, or one that did not come from Utlegg, such as a hotel's sign-in page.
 * - `busy`: the server answered 429 or 5xx.
 * - `signed_out`: there is no token, or it is not valid for this account.
 * - `refused`: the server understood the request, and said no.
 * - `invalid`: the library saw that the call cannot succeed, and stored nothing.
 */
export type ErrorKind = "unreachable" | "busy" | "signed_out" | "refused" | "invalid";

/**
 * Why the server refused a token.
 * - `token_revoked`, `token_unknown`: the mentor must sign in again.
 * - `user_deactivated`: the same token works again if an admin reactivates the mentor.
 */
export type SignOutReason = "token_revoked" | "token_unknown" | "user_deactivated";

interface Details {
  code?: string;
  status?: number;
  reason?: SignOutReason;
  retryAfterMs?: number;
  errors?: Issue[];
  cause?: unknown;
}

export class UtleggError extends Error {
  override readonly name = "UtleggError";
  /** The server's stable code where there is one, or else the kind. */
  readonly code: string;
  readonly status: number | undefined;
  /** Set when the server answered 401. */
  readonly reason: SignOutReason | undefined;
  readonly retryAfterMs: number | undefined;
  readonly errors: Issue[];

  constructor(
    readonly kind: ErrorKind,
    message: string,
    details: Details = {},
  ) {
    super(message, { cause: details.cause });
    this.code = details.code ?? kind;
    this.status = details.status;
    this.reason = details.reason;
    this.retryAfterMs = details.retryAfterMs;
    this.errors = details.errors ?? [];
  }
}

export function invalid(issue: Issue): UtleggError {
  return new UtleggError("invalid", issue.message, { code: issue.code, errors: [issue] });
}

/** Reports whether the request failed because `stop`, `close` or `setToken` cut it off. */
export function wasStopped(error: unknown): boolean {
  return error instanceof UtleggError && error.code === "stopped";
}

/** Reports whether sending the same request again can only get the same answer. */
export function isPermanent(error: unknown): error is UtleggError {
  return error instanceof UtleggError && error.kind === "refused" && [409, 413, 415, 422].includes(error.status ?? 0);
}

export function issueOf(error: UtleggError, field: string): Issue {
  return error.errors[0] ?? { code: error.code, field, message: error.message };
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
