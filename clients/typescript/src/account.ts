import { backoffMs, pause } from "./backoff.js";
import { UtleggError } from "./errors.js";
import { type RequestOptions, send, sendJSON } from "./http.js";
import { newUUID } from "./uuid.js";
import type { Identity } from "./wire.js";

/** A person in an organization, with their token. Keep it, as JSON, to open their client with no network. */
export interface Account {
  server: string;
  userId: string;
  organizationId: string;
  name: string;
  /** Null when signed out. */
  token: string | null;
  /** Known for a token that came from an invitation. */
  tokenId?: string;
}

export interface SignInOptions extends RequestOptions {
  /** A UUID for this device. Store it before the call, so that the call can be repeated after a restart too. */
  deviceId?: string;
  /** The address that the code was mailed to, if it is the short code from `requestSignInCode`. */
  email?: string;
}

const maxSignInAttempts = 3;
let defaultDeviceId: string | undefined;

/** Asks the server whose token this is, and returns their account. */
export async function identify(server: string, token: string, options: RequestOptions = {}): Promise<Account> {
  const me = await sendJSON<Identity>({ ...options, server, token }, { method: "GET", path: "/me" });
  return accountOf(server, me, token);
}

/**
 * Exchanges the code of an invitation link for an account with a token. A code works for one device, which may repeat
 * the call for 15 minutes. If there is no answer, it tries three times before it throws.
 */
export async function acceptInvitation(server: string, code: string, options: SignInOptions = {}): Promise<Account> {
  defaultDeviceId ??= newUUID();
  const { email, deviceId = defaultDeviceId } = options;
  const json: { code: string; email?: string; device_id?: string } = { code, email, device_id: deviceId };
  const request = { method: "POST", path: "/sign-in", json };
  for (let attempt = 1; ; attempt++) {
    try {
      const reply = await sendJSON<Identity & { id: string; token: string }>({ ...options, server }, request);
      return { ...accountOf(server, reply, reply.token), tokenId: reply.id };
    } catch (error) {
      if (!(error instanceof UtleggError) || attempt === maxSignInAttempts) throw error;
      // An older server does not know `device_id`.
      if (error.code === "unknown_field") delete json.device_id;
      else if (error.kind === "unreachable") await pause(null, backoffMs(attempt));
      else throw error;
    }
  }
}

/** Asks the server whether it mails sign-in codes. */
export function signInMethods(server: string, options: RequestOptions = {}): Promise<{ mail: boolean }> {
  return sendJSON({ ...options, server }, { method: "GET", path: "/sign-in/methods" });
}

/** Asks for a mail with a short code, for `acceptInvitation`. It succeeds also if the server does not know the address. */
export async function requestSignInCode(server: string, email: string, options: RequestOptions = {}): Promise<void> {
  const request = { method: "POST", path: "/sign-in/requests", json: { email } };
  await send({ ...options, server }, request, (response) => response.text());
}

/** Ends a token that came from an invitation. It does nothing for other tokens. */
export async function revokeToken(account: Account, options: RequestOptions = {}): Promise<void> {
  if (!account.tokenId) return;
  const request = { method: "DELETE", path: `/tokens/${account.tokenId}` };
  await send({ ...options, ...account }, request, (response) => response.text());
}

function accountOf(server: string, identity: Identity, token: string): Account {
  if (typeof identity?.user_id !== "string") throw new UtleggError("unreachable", "The reply is not from Utlegg");
  return { server, userId: identity.user_id, organizationId: identity.organization_id, name: identity.name, token };
}
