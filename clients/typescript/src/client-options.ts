import type { Account } from "./account.js";
import type { RequestOptions } from "./http.js";
import type { Storage } from "./store.js";

export interface ClientOptions extends RequestOptions {
  account: Account;
  storage: Storage;
  /** Replaces `crypto.subtle`, which React Native lacks. */
  sha256?: (bytes: Uint8Array<ArrayBuffer>) => Promise<ArrayBuffer | Uint8Array>;
  /** Replaces `Date.now`. */
  nowMs?: () => number;
}

export interface EditOptions {
  /** The claim to edit, or the ID for a new claim. Without it, a new claim gets a random ID. */
  offlineId?: string;
  /** The `expense.version` that a form was filled from. With it, a change pulled meanwhile is not overwritten unseen. */
  baseVersion?: number;
  /** For a new claim that a restored server may have lost, and paid. A reviewer then checks it. See `previewLog`. */
  resent?: boolean;
}
