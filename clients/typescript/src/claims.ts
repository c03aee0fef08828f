import { price } from "./checks.js";
import { type Fields, fieldsOf, overlay } from "./fields.js";
import type { Language } from "./messages.js";
import { byClaim, type ClaimRecord, type QueuedChange, queueInOrder, type State } from "./state.js";
import { readFields, type Values } from "./values.js";
import type { Conflict, Expense, ExpenseType, Issue } from "./wire.js";

/** Where a claim stands, in one word for the mentor. The manual says what each asks of them. */
export type Standing =
  | "draft"
  | "queued"
  | "waiting"
  | "held"
  | "conflict"
  | "in_review"
  | "question"
  | "auto_approved"
  | "approved"
  | "rejected"
  | "paid";

/** A claim as the mentor should see it: the server's copy, with the edits that it has not answered yet. */
export interface Claim {
  offlineId: string;
  standing: Standing;
  type: ExpenseType | undefined;
  values: Values;
  /** Fields that would make this claim again, as they were typed or pulled. */
  fields: Fields;
  /** Whether an edit has yet to be answered by the server. */
  unsent: boolean;
  /** Whether the type, amount, distance and date can be changed without a conflict. */
  editable: boolean;
  /** Why it is held or waiting, or why the server could not store an edit. */
  errors: Issue[];
  /** What the server remarked about the last change. */
  notices: Issue[];
  conflicts: Conflict[];
  /** Receipts that neither the server nor this device can supply. */
  missingReceipts: string[];
  /** The server's copy, without unsent edits. */
  expense: Expense | null;
}

/** All of the mentor's claims, the latest day first. */
export function claimsOf(state: State, language: Language): Claim[] {
  const queued = byClaim(queueInOrder(state), (change) => change.offlineId);
  const unattached = byClaim(state.feed.unattachedConflicts, (conflict) => conflict.offline_id);
  const claims: Claim[] = [];
  for (const offlineId of new Set([...queued.keys(), ...state.remembered.keys(), ...state.claims.keys()])) {
    // During a recovery the mentor goes on seeing what the device knew.
    const remembered = state.remembered.get(offlineId);
    const record = remembered?.record ?? state.claims.get(offlineId) ?? {};
    const changes = [...(remembered?.changes ?? []), ...(queued.get(offlineId) ?? [])];
    if (isDeleted(record, changes)) continue;
    const conflicts = record.expense?.conflicts ?? unattached.get(offlineId) ?? [];
    claims.push({ offlineId, conflicts, ...project(state, record, changes, conflicts, language) });
  }
  return claims.sort(latestFirst);
}

/** Whether the claim counts when types exclude each other. Drafts and rejected claims do not. */
export function isClaimed({ standing, expense }: Claim): boolean {
  return standing === "queued" || (expense !== null && expense.status !== "draft" && expense.status !== "rejected");
}

function isDeleted({ expense, removed, refusal }: ClaimRecord, changes: QueuedChange[]): boolean {
  if (removed) return true;
  if (changes.some((change) => change.action === "delete")) return !expense || expense.status === "draft";
  return !expense && !refusal && changes.length === 0;
}

function project(
  state: State,
  record: ClaimRecord,
  changes: QueuedChange[],
  conflicts: Conflict[],
  language: Language,
): Omit<Claim, "offlineId" | "conflicts"> {
  const { catalog } = state.feed;
  const { expense = null, refusal } = record;
  const edits = [refusal?.fields ?? {}, ...changes.map((change) => change.fields)];
  const fields = overlay(expense ? fieldsOf(expense, catalog) : {}, ...edits);
  const { type, values, errors } = readFields(fields, catalog, language);
  const open = !expense || expense.status === "draft" || expense.approval?.status === "requires_info";
  if (catalog && type?.category === "mileage") {
    const readable = !errors.some(({ field }) => field === "distance_km");
    values.amount_nok = !open ? expense.amount_nok : readable ? price(type, values, catalog, expense) : null;
  }
  const pending = (expense?.pending_receipts ?? []).filter((digest) => values.receipts.includes(digest));
  const fileErrors = pending.flatMap((digest) => state.files.get(digest)?.error ?? []);
  const unsent = changes.length > 0;
  const submitting = open && changes.some((change) => change.action === "submit");
  return {
    type,
    values,
    fields,
    unsent,
    expense,
    standing: submitting ? "queued" : standingOf(record, conflicts, unsent),
    editable: open && !(submitting && changes.some((change) => change.action === "submit" && change.sealed)),
    errors: refusal?.errors ?? (unsent ? [] : [...(expense?.errors ?? []), ...fileErrors]),
    notices: record.notices ?? [],
    missingReceipts: pending.filter((digest) => !state.files.has(digest) || state.files.get(digest)?.error),
  };
}

function standingOf({ expense, refusal }: ClaimRecord, conflicts: Conflict[], unsent: boolean): Standing {
  if (refusal) return "held";
  if (!expense) return "draft";
  if (conflicts.length > 0) return "conflict";
  if (expense.sync_status === "pending") return "waiting";
  if (expense.approval?.status === "requires_info") return "question";
  switch (expense.status) {
    case "draft":
      return expense.errors.length > 0 && !unsent ? "held" : "draft";
    case "submitted":
    case "pending_review":
      return "in_review";
    default:
      return expense.status;
  }
}

function latestFirst(a: Claim, b: Claim): number {
  // "~" sorts after every digit, which puts undated and unsent claims first.
  const key = (claim: Claim): string =>
    `${claim.values.expense_date ?? "~"} ${claim.expense?.created_at ?? "~"} ${claim.offlineId}`;
  return key(a) < key(b) ? 1 : -1;
}
