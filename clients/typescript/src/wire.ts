// The library's names for what the server sends. Types are generated for the schemas that are named here.
import type { components } from "./generated/schemas.js";

type Schemas = components["schemas"];

export type Catalog = Schemas["Catalog"];
export type Change = Schemas["Change"];
export type Conflict = Schemas["Conflict"];
export type ConflictDetail = Schemas["Case"];
export type ConflictResolution = Schemas["ResolvedConflict"];
export type Decision = Schemas["LedgerEntry"];
export type Declaration = Schemas["Declaration"];
export type Expense = Schemas["Expense"];
export type ExpenseType = Schemas["ExpenseType"];
export type MailPreferences = Schemas["Preferences"];
export type Identity = Schemas["Actor"];
export type Issue = Schemas["Problem"];
export type LogChoice = Schemas["Choice"];
export type LogPreview = Schemas["LogPreview"];
export type ProblemDetails = Schemas["ProblemDetails"];
export type Removal = Schemas["Removal"];
export type Result = Schemas["Result"];
export type SyncReply = Schemas["Reply"];
export type SyncRequest = Schemas["SyncRequest"];

/** The ways in which a mentor can resolve a conflict. Only staff can choose `reread`. */
export type Choice = Exclude<Schemas["Ruling"]["choice"], "reread">;

/**
 * What a mentor writes. Figures and dates may be spelled as typed, such as "1 234,50", and `receipts` has digests
 * from `addReceipt`. Null clears a field, and one that is left out stays as it is.
 */
export type Fields = Schemas["ChangeFields"];
