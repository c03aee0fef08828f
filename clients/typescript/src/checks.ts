import { compare, decimal, sumAmounts } from "./decimal.js";
import type { Fields } from "./fields.js";
import { issue, type Language, type MessageKey, warning } from "./messages.js";
import { price, ratesOn } from "./price.js";
import { wallTime } from "./time-zone.js";
import { readFields, type Values } from "./values.js";
import type { Catalog, Expense, ExpenseType, Issue } from "./wire.js";

const dayMs = 24 * 3_600_000;

/** What the server would say to a submission, as far as the cached catalogue can tell. */
export interface Check {
  /** Every reason why it would not pass, in the server's order, codes and words. */
  errors: Issue[];
  /** Why a person would review it instead of a rule. These do not stop the submission. */
  warnings: Issue[];
  /** False if a value cannot be read, so that the server would not even keep it as a draft. */
  storable: boolean;
  /** What would be claimed; for mileage, the distance times the rate. */
  amountNok: string | null;
  /** For mileage, the rate on the trip's day. */
  ratePerKm: string | null;
  /** For mileage, what each passenger adds to that rate; null if nothing. */
  passengerRatePerKm: string | null;
  requiresReceipt: boolean;
  requiresDeclaration: boolean;
}

export interface CheckContext {
  catalog: Catalog;
  /** Empty for a claim that has no ID yet. */
  offlineId: string;
  /** The server's copy of the claim, if there is one. */
  expense: Expense | null;
  /** The mentor's other claims that are submitted, or queued to be, and not rejected. */
  otherClaims: { offlineId: string; type: ExpenseType | undefined; values: Values }[];
  hasDeclaration: boolean;
  isUnreadable: (digest: string) => boolean;
  nowMs: number;
  language: Language;
}

type BrokenRule = [key: MessageKey, field: string, ...args: string[]];

export function checkSubmission(fields: Fields, context: CheckContext): Check {
  const { catalog, language } = context;
  const { type, values, errors } = readFields(fields, catalog, language);
  if (!type || errors.length > 0) {
    return {
      errors,
      warnings: [],
      storable: false,
      amountNok: null,
      ratePerKm: null,
      passengerRatePerKm: null,
      requiresReceipt: false,
      requiresDeclaration: false,
    };
  }
  const amountNok = price(type, values, catalog, context.expense);
  const requiresReceipt = receiptRequired(type, catalog, amountNok);
  const requiresDeclaration = type.requires_confidentiality_declaration && !context.hasDeclaration;
  const broken: (BrokenRule | false)[] = [
    activeOnlyInNewClaims(type, context.expense),
    distanceRequiredForKmType(type, values),
    amountPositive(type, values, amountNok),
    above(amountNok, type.max_amount) && ["max_amount_exceeded", "amount_nok", type.name, type.max_amount ?? ""],
    expenseDateNotFuture(values, context),
    passengersDiffer(type, values),
    type.requires_purpose && values.description === null && ["purpose_required", "description"],
    type.requires_route && values.route === null && ["route_required", "route"],
    requiresReceipt && values.receipts.length === 0 && ["receipt_count_when_required", "receipts"],
    requiresDeclaration && ["confidentiality_declaration_gate", "confidentiality_declaration_id"],
    mutualExclusivityEnforced(type, values, context),
  ];
  const issues = broken.filter((rule) => !!rule).map(([key, field, ...args]) => issue(key, field, language, ...args));
  const rates = type.category === "mileage" ? ratesOn(values.expense_date, catalog, context.expense) : null;
  const warnings = warningsOf(values, amountNok, context);
  return {
    errors: issues,
    warnings,
    storable: true,
    amountNok,
    ratePerKm: rates?.rate_per_km ?? null,
    passengerRatePerKm: rates?.passenger_rate_per_km ?? null,
    requiresReceipt,
    requiresDeclaration,
  };
}

function warningsOf(values: Values, amount: string | null, context: CheckContext): Issue[] {
  const { catalog, language, nowMs, otherClaims } = context;
  // A catalogue that version 0.1 stored lacks both limits.
  const { max_claim_age_days: maxDays, daily_auto_approval_limit_nok: dailyLimit = null, time_zone } = catalog.settings;
  const ageDays = (Date.parse(wallTime(nowMs, time_zone).day) - Date.parse(values.expense_date ?? "")) / dayMs;
  const sameDay = otherClaims.filter((other) => other.values.expense_date === values.expense_date);
  const amounts = [amount, ...sameDay.map((other) => other.values.amount_nok)];
  const dayTotal = sumAmounts(amounts.filter((figure): figure is string => /^-?\d+\.\d\d$/.test(figure ?? "")));
  const warnings: Issue[] = [];
  if (ageDays > (maxDays ?? Infinity)) warnings.push(warning("old_claim", "expense_date", language));
  if (above(dayTotal, dailyLimit)) warnings.push(warning("over_daily_limit", "amount_nok", language));
  if (values.receipts.some(context.isUnreadable)) warnings.push(issue("receipt_unreadable", "receipts", language));
  return warnings;
}

function receiptRequired(type: ExpenseType, catalog: Catalog, amount: string | null): boolean {
  const threshold = type.receipt_required_above_amount;
  if (threshold !== null) return amount !== null && !above(threshold, amount);
  const outlay = type.category !== "mileage" && type.category !== "honorarium";
  return type.requires_receipt || (outlay && above(amount, catalog.settings.receipt_threshold));
}

function activeOnlyInNewClaims(type: ExpenseType, expense: Expense | null): BrokenRule | false {
  const submittedBefore = expense?.expense_type_id === type.id && expense.expense_type_version !== null;
  return !type.is_active && !submittedBefore && ["active_only_in_new_claims", "expense_type_id", type.name];
}

function distanceRequiredForKmType(type: ExpenseType, values: Values): BrokenRule | false {
  const needed = type.requires_distance_km || type.category === "mileage";
  return needed && !above(values.distance_km, "0") && ["distance_required_for_km_type", "distance_km"];
}

function amountPositive(type: ExpenseType, values: Values, amount: string | null): BrokenRule | false {
  const lacksOnlyDistance = type.category === "mileage" && values.distance_km === null;
  return !lacksOnlyDistance && !above(amount, "0") && ["amount_positive", "amount_nok"];
}

function expenseDateNotFuture({ expense_date: day }: Values, { catalog, nowMs }: CheckContext): BrokenRule | false {
  if (day === null) return ["expense_date_required", "expense_date"];
  return day > wallTime(nowMs, catalog.settings.time_zone).day && ["expense_date_not_future", "expense_date", day];
}

function passengersDiffer(type: ExpenseType, { passengers }: Values): BrokenRule | false {
  const lowerCase = passengers.map((name) => name.toLowerCase());
  const repeated = passengers.find((name, index) => lowerCase.indexOf(name.toLowerCase()) < index);
  return type.category === "mileage" && !!repeated && ["passenger_named_twice", "passengers", repeated];
}

function mutualExclusivityEnforced(
  type: ExpenseType,
  values: Values,
  { offlineId, otherClaims }: CheckContext,
): BrokenRule | false {
  if (type.exclusivity_group === null) return false;
  const excluding = otherClaims.find(
    (other) =>
      other.type?.exclusivity_group === type.exclusivity_group &&
      other.type.id !== type.id &&
      sameTrip({ offlineId, values }, other),
  );
  return !!excluding?.type && ["mutual_exclusivity_enforced", "expense_type_id", type.name, excluding.type.name];
}

function sameTrip(a: { offlineId: string; values: Values }, b: { offlineId: string; values: Values }): boolean {
  // A claim with no trip ID is the trip that its own ID names.
  if ((a.values.trip_id ?? a.offlineId) === (b.values.trip_id ?? b.offlineId)) return true;
  if (a.values.trip_id !== null && b.values.trip_id !== null) return false;
  return a.values.activity_id !== null && a.values.activity_id === b.values.activity_id;
}

function above(value: string | null, limit: string | null): boolean {
  return value !== null && limit !== null && compare(decimal(value), decimal(limit)) > 0;
}
