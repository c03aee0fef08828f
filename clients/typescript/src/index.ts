export {
  type Account,
  acceptInvitation,
  identify,
  requestSignInCode,
  revokeToken,
  signInMethods,
  type SignInOptions,
} from "./account.js";
export type { Check } from "./checks.js";
export type { Claim, Standing } from "./claims.js";
export { Client, type Resolution } from "./client.js";
export type { ClientOptions, EditOptions } from "./client-options.js";
export { sumAmounts } from "./decimal.js";
export { type ErrorKind, type SignOutReason, UtleggError } from "./errors.js";
export type { Fields } from "./fields.js";
export { claimFields } from "./generated/claim-fields.js";
export type { ApiRequest, RequestOptions } from "./http.js";
export { indexedDBStorage } from "./indexeddb-store.js";
export { memoryStorage } from "./memory-store.js";
export type { Language } from "./messages.js";
export { removePosition } from "./position.js";
export { type ReceiptProblem, receiptProblem } from "./receipt-problem.js";
export type { ReceiptSource } from "./receipts.js";
export type { Status } from "./status.js";
export type { Snapshot, Storage, Store, Writes } from "./store.js";
export type { Connection } from "./syncer.js";
export type { UploadStatus } from "./upload-queue.js";
export { newUUID } from "./uuid.js";
export { maxReceipts, type Values } from "./values.js";
export type {
  Catalog,
  Choice,
  Conflict,
  ConflictDetail,
  ConflictResolution,
  Decision,
  Declaration,
  Expense,
  ExpenseType,
  Issue,
  LogChoice,
  LogPreview,
  MailPreferences,
} from "./wire.js";
