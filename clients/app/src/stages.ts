import { type Claim, type Client, type Expense, type Standing, sumAmounts } from "@utlegg/client";
import type { IconName } from "./components/icon.js";

export type Tone = "plain" | "busy" | "good" | "warn" | "bad";

/** The library's `Standing`, with the cases that need their own words for the mentor. */
export type Stage =
  Standing | "needs_receipt" | "needs_declaration" | "unlocked" | "partly_paid" | "overpaid" | "nothing_to_pay";

export type Group = "needsYou" | "open" | "closed";

export const stages: Record<Stage, { group: Group; tone: Tone; icon: IconName }> = {
  draft: { group: "needsYou", tone: "plain", icon: "pencil" },
  held: { group: "needsYou", tone: "warn", icon: "alert" },
  conflict: { group: "needsYou", tone: "warn", icon: "fork" },
  question: { group: "needsYou", tone: "warn", icon: "speech" },
  needs_receipt: { group: "needsYou", tone: "warn", icon: "camera" },
  needs_declaration: { group: "needsYou", tone: "warn", icon: "pencil" },
  queued: { group: "open", tone: "busy", icon: "phone" },
  waiting: { group: "open", tone: "busy", icon: "upload" },
  in_review: { group: "open", tone: "busy", icon: "clock" },
  unlocked: { group: "open", tone: "busy", icon: "clock" },
  auto_approved: { group: "open", tone: "good", icon: "check" },
  approved: { group: "open", tone: "good", icon: "check" },
  partly_paid: { group: "closed", tone: "busy", icon: "banknote" },
  paid: { group: "closed", tone: "good", icon: "banknote" },
  overpaid: { group: "closed", tone: "warn", icon: "alert" },
  nothing_to_pay: { group: "closed", tone: "plain", icon: "cross" },
  rejected: { group: "closed", tone: "bad", icon: "cross" },
  withdrawn: { group: "closed", tone: "plain", icon: "undo" },
};

export function stageOf(claim: Claim, client: Client): Stage {
  const { standing } = claim;
  if (standing === "waiting") {
    if (claim.missingReceipts.length > 0) return "needs_receipt";
    return claim.type?.requires_confidentiality_declaration && !client.hasDeclaration()
      ? "needs_declaration"
      : standing;
  }
  if (standing === "conflict" || standing === "withdrawn") return standing;
  if (claim.unlocked) return "unlocked";
  if (isNegative(claim.owedNok)) return "overpaid";
  if (standing === "paid" && isPositive(claim.owedNok)) return "partly_paid";
  return approvedAmount(claim.expense) === "0.00" ? "nothing_to_pay" : standing;
}

export function needsMentor(claim: Claim, client: Client): boolean {
  return stages[stageOf(claim, client)].group === "needsYou";
}

export function isNegative(amount: string): boolean {
  return amount.startsWith("-");
}

export function isPositive(amount: string): boolean {
  return !isNegative(amount) && /[1-9]/.test(amount);
}

/** Returns the amount that is approved, after corrections. Null if the expense is not approved, or is unlocked. */
export function approvedAmount(expense: Expense | null): string | null {
  const approved = expense && !expense.unlocked && ["auto_approved", "approved", "paid"].includes(expense.status);
  return (approved ? expense.approval?.reimbursement_amount : null) ?? null;
}

/** Returns the approved amount if there is one, and otherwise the claimed amount. */
export function amountOf(claim: Claim): string | null {
  return approvedAmount(claim.expense) ?? claim.values.amount_nok;
}

/** Reports whether the mentor has asked for the money, and has not been refused or changed her mind. */
export function isClaimed({ standing, expense }: Claim): boolean {
  if (standing === "withdrawn") return false;
  if (standing === "queued" || standing === "waiting") return true;
  return !!expense && expense.status !== "draft" && expense.status !== "rejected";
}

export function sumClaimed(claims: Claim[]): string {
  return sumAmounts(claims.filter(isClaimed).flatMap((claim) => amountOf(claim) ?? []));
}

/** Reports whether a better receipt would still reach the reviewer in time. */
export function needsNewReceipt(claim: Claim): boolean {
  const { expense, standing } = claim;
  const undecided = standing !== "withdrawn" && (!expense || ["draft", "pending_review"].includes(expense.status));
  return undecided && (claim.unreadableReceipts.length > 0 || !!expense?.flags.includes("receipt_unreadable"));
}

export interface Totals {
  /** Claimed, and not decided yet. */
  waiting: string;
  /** Approved, and not paid yet. */
  owed: string;
  overpaid: string;
}

export function totalsOf(claims: Claim[]): Totals {
  const undecided = claims.filter((claim) => claim.unlocked || (isClaimed(claim) && !approvedAmount(claim.expense)));
  const balances = claims.map(({ owedNok }) => owedNok);
  return {
    waiting: sumAmounts(undecided.flatMap(({ values }) => values.amount_nok ?? [])),
    owed: sumAmounts(balances.filter(isPositive)),
    overpaid: sumAmounts(balances.filter(isNegative).map((amount) => amount.slice(1))),
  };
}
