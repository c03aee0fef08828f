import { type Fields, fieldsOf, overlay } from "./fields.js";
import type { Language } from "./messages.js";
import { price } from "./price.js";
import type { ClaimRecord, QueuedChange, State } from "./state.js";
import { readFields, type Values, valuesOf } from "./values.js";
import type { Catalog, Conflict, ConflictResolution, Expense, ExpenseType, Issue } from "./wire.js";

/** A claim's state in one word, for the mentor. The manual says what each one asks them to do. */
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
  | "withdrawn"
  | "paid";

/** A claim as the mentor should see it: the server's copy, with the edits that the server has not answered yet. */
export interface Claim {
  offlineId: string;
  standing: Standing;
  type: ExpenseType | undefined;
  values: Values;
  /** Fields that would make this claim again, as they were typed or pulled. */
  fields: Fields;
  /** Whether the server has yet to answer an edit. */
  unsent: boolean;
  /** Whether the type, amount, distance and date can be changed without a conflict. */
  editable: boolean;
  /** Whether it is submitted and not finally decided, so that `withdraw` and `correct` can take it back. */
  withdrawable: boolean;
  /** Why it is held or waiting, or why the server could not store an edit. */
  errors: Issue[];
  /** The server's remarks on the last change. */
  notices: Issue[];
  conflicts: Conflict[];
  /** How others have resolved its conflicts, until the mentor dismisses that. */
  resolutions: ConflictResolution[];
  /** Receipts that neither the server nor this device has. */
  missingReceipts: string[];
  /** Receipts on this device that a reviewer could not open. For others, see the flag `receipt_unreadable`. */
  unreadableReceipts: string[];
  /** How much has been paid, such as "43.75". */
  paidNok: string;
  /** How much is approved and not paid. It is negative if too much was paid. */
  owedNok: string;
  /** Whether an admin has opened it for a new decision. */
  unlocked: boolean;
  /** Why the amount was cut or corrected. */
  amountReason: string | null;
  /** Whether the server made it, to pay the difference after a rate was raised. */
  supplement: boolean;
  /** The server's copy, without unsent edits. */
  expense: Expense | null;
}

const noMoney = "0.00";
// Most lists in most claims are empty. Sharing one saves much of the time that a long list of claims takes.
const none = Object.freeze([]) as never[];

function orNone<Item>(items: Item[]): Item[] {
  return items.length > 0 ? items : none;
}

/** Returns the claim as the mentor should see it, or undefined if it is deleted or unknown. */
export function claimOf(state: State, offlineId: string, language: Language): Claim | undefined {
  // During a recovery, the mentor still sees what the device knew before it.
  const remembered = state.remembered.get(offlineId);
  const record = remembered?.record ?? state.claims.get(offlineId) ?? {};
  const queued = state.queue.ofClaim(offlineId);
  const changes = remembered ? [...remembered.changes, ...queued] : queued;
  if (isDeleted(record, changes)) return undefined;

  const { expense = null, refusal } = record;
  const conflicts = state.conflictsOf(offlineId, record);
  const request = queuedRequest(expense, changes);
  const { type, values, fields } = contentsOf(record, changes, state.feed.catalog, language);
  const { fileErrors, missingReceipts, unreadableReceipts } = receiptsOf(state, values.receipts, expense);
  const unsent = changes.length > 0;
  const submitted = request ? request === "queued" : canBeWithdrawn(expense) || expense?.sync_status === "pending";
  const { paidNok, owedNok } = moneyOf(expense);
  return {
    offlineId,
    standing: request ?? standingOf(record, conflicts, unsent),
    type,
    values,
    fields,
    unsent,
    editable: isOpen(expense) && request !== "withdrawn" && !(request === "queued" && changes.some(isSentSubmit)),
    withdrawable: submitted,
    errors: refusal?.errors ?? (unsent ? none : orNone([...(expense?.errors ?? none), ...fileErrors])),
    notices: record.notices ?? none,
    conflicts,
    resolutions: orNone(state.resolutions.group(offlineId).map(([, { resolution }]) => resolution!)),
    missingReceipts,
    unreadableReceipts,
    paidNok,
    owedNok: request === "withdrawn" ? noMoney : owedNok,
    unlocked: expense?.unlocked ?? false,
    amountReason: expense?.amount_reason ?? null,
    supplement: !!expense?.supplement_to,
    expense,
  };
}

/** Reports whether other claims are checked against this one. Drafts and ended claims do not count. */
export function isClaimed({ standing, expense, supplement }: Claim): boolean {
  if (standing === "withdrawn" || supplement) return false;
  return standing === "queued" || (expense !== null && expense.status !== "draft" && expense.status !== "rejected");
}

function isDeleted({ expense, removed, refusal }: ClaimRecord, changes: QueuedChange[]): boolean {
  if (removed) return true;
  if (changes.some((change) => change.action === "delete")) return !expense || expense.status === "draft";
  return !expense && !refusal && changes.length === 0;
}

/** Reports whether the server accepts new values for every field. */
function isOpen(expense: Expense | null): boolean {
  return !expense || expense.status === "draft" || expense.approval?.status === "requires_info";
}

function canBeWithdrawn(expense: Expense | null): boolean {
  return expense?.status === "pending_review" || expense?.status === "auto_approved";
}

function isSentSubmit(change: QueuedChange): boolean {
  return change.action === "submit" && change.sealed;
}

/** Returns the standing that the queued submissions and withdrawals ask for, if they change it. */
function queuedRequest(expense: Expense | null, changes: QueuedChange[]): "queued" | "withdrawn" | "draft" | null {
  let request: "queued" | "withdrawn" | "draft" | null = null;
  for (const { action } of changes) {
    if (request === "withdrawn") break;
    if (action === "submit" && isOpen(expense)) request = "queued";
    if (action !== "withdraw") continue;
    if (request === "queued" || canBeWithdrawn(expense)) request = "withdrawn";
    else if (isOpen(expense)) request = "draft";
  }
  return request;
}

function contentsOf(
  { expense, refusal }: ClaimRecord,
  changes: QueuedChange[],
  catalog: Catalog | null,
  language: Language,
): Pick<Claim, "type" | "values" | "fields"> {
  const stored = expense ? fieldsOf(expense, catalog) : {};
  if (expense && !isOpen(expense) && !refusal && changes.length === 0) {
    const type = catalog?.expense_types.find(({ id }) => id === expense.expense_type_id);
    if (type) return { type, values: valuesOf(expense), fields: stored };
  }

  const fields = overlay(stored, refusal?.fields ?? {}, ...changes.map((change) => change.fields));
  const { type, values, errors } = readFields(fields, catalog, language);
  if (catalog && type?.category === "mileage") {
    if (expense && !isOpen(expense)) values.amount_nok = expense.amount_nok;
    else if (errors.some(({ field }) => field === "distance_km")) values.amount_nok = null;
    else values.amount_nok = price(type, values, catalog, expense ?? null);
  }
  return { type, values, fields };
}

function receiptsOf(
  { files }: State,
  receipts: string[],
  expense: Expense | null,
): Pick<Claim, "missingReceipts" | "unreadableReceipts"> & { fileErrors: Issue[] } {
  if (receipts.length === 0) return { fileErrors: none, missingReceipts: none, unreadableReceipts: none };
  const pending = receipts.filter((digest) => expense?.pending_receipts.includes(digest));
  return {
    fileErrors: pending.flatMap((digest) => files.get(digest)?.error ?? []),
    missingReceipts: pending.filter((digest) => !files.has(digest) || files.get(digest)?.error),
    unreadableReceipts: receipts.filter((digest) => files.get(digest)?.unreadable),
  };
}

function standingOf({ expense, refusal }: ClaimRecord, conflicts: Conflict[], unsent: boolean): Standing {
  if (refusal) return "held";
  if (!expense) return "draft";
  if (conflicts.length > 0) return "conflict";
  if (expense.withdrawn_at) return "withdrawn";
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

function moneyOf(expense: Expense | null): { paidNok: string; owedNok: string } {
  if (expense?.paid_nok !== undefined) return { paidNok: expense.paid_nok, owedNok: expense.owed_nok };
  // A copy that version 0.1 stored lacks these fields until the next sync.
  const approved = expense?.approval?.reimbursement_amount ?? noMoney;
  const owed = expense?.status === "approved" || expense?.status === "auto_approved";
  return { paidNok: expense?.status === "paid" ? approved : noMoney, owedNok: owed ? approved : noMoney };
}
