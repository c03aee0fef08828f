// The library's names for what the server sends. Types are generated for the schemas that are named here.
import type { components } from "./generated/schemas.js";

type Schemas = components["schemas"];

export type Catalog = Schemas["Catalog"] & {
  rates: { valid_from: string; rate_per_km: string }[];
  base_rate_per_km: string;
};
export type Conflict = Schemas["Conflict"];
export type ConflictDetail = Schemas["Case"];
export type Decision = Schemas["LedgerEntry"];
export type Declaration = Schemas["Declaration"];
export type Expense = Schemas["Expense"] & {
  withdrawn_at: string | null;
  paid_nok: string;
  owed_nok: string;
  unlocked: boolean;
  amount_reason: string | null;
  supplement_to: string | null;
};
export type ExpenseType = Schemas["ExpenseType"];
export type Identity = Schemas["Actor"];
export type Issue = Schemas["Problem"];
export type LogChoice = Schemas["Choice"];
export type LogPreview = Schemas["LogPreview"];
export type ProblemDetails = Schemas["ProblemDetails"] & {
  reason?: "token_revoked" | "token_unknown" | "user_deactivated";
};
export type Removal = Schemas["Removal"];
export type Result = Schemas["Result"];
export type SyncReply = Omit<Schemas["Reply"], "catalog" | "expenses"> & {
  catalog: Catalog | null;
  expenses: Expense[];
  upgrade_required: boolean;
  resolutions: ConflictResolution[];
};
export interface ConflictResolution {
  conflict_id: string;
  offline_id: string | null;
  expense_id: string | null;
  change_id: string | null;
  device_id: string;
  kind: Conflict["kind"];
  action: string;
  fields: Record<string, unknown>;
  choice: Choice | "reread";
  note: string | null;
  resolved_by_user_id: string;
  resolved_at: string;
  new_expense_id: string | null;
}
export type SyncRequest = Omit<Schemas["SyncRequest"], "changes"> & {
  changes: Change[];
  last_answered_change_id?: string | null;
  more_changes?: boolean;
};

export type Change = Omit<Schemas["Change"], "action"> & {
  action: "save" | "submit" | "delete" | "withdraw";
  replaces?: string;
};
export type ResolutionRequest = Schemas["Ruling"];
export type Choice = ResolutionRequest["choice"];

/**
 * What a mentor writes. Figures and dates may be spelled as typed, such as "1 234,50", and `receipts` holds digests
 * from `addReceipt`. Null clears a field, and one that is left out stays as it is.
 */
export type Fields = Schemas["ChangeFields"];
