import type { Claim, Client, Standing } from "@utlegg/client";
import type { IconName } from "./components/icon.js";

export type Tone = "plain" | "busy" | "good" | "warn" | "bad";

/** A standing, with the two kinds of waiting that only the mentor can end told apart. */
export type Stage = Standing | "needs_receipt" | "needs_declaration";

export type Group = "needsYou" | "underWay" | "approved" | "closed";

export const stages: Record<Stage, { group: Group; tone: Tone; icon: IconName }> = {
  draft: { group: "needsYou", tone: "plain", icon: "pencil" },
  held: { group: "needsYou", tone: "warn", icon: "alert" },
  conflict: { group: "needsYou", tone: "warn", icon: "fork" },
  question: { group: "needsYou", tone: "warn", icon: "speech" },
  needs_receipt: { group: "needsYou", tone: "warn", icon: "camera" },
  needs_declaration: { group: "needsYou", tone: "warn", icon: "pencil" },
  queued: { group: "underWay", tone: "busy", icon: "phone" },
  waiting: { group: "underWay", tone: "busy", icon: "upload" },
  in_review: { group: "underWay", tone: "busy", icon: "clock" },
  auto_approved: { group: "approved", tone: "good", icon: "check" },
  approved: { group: "approved", tone: "good", icon: "check" },
  paid: { group: "closed", tone: "good", icon: "banknote" },
  rejected: { group: "closed", tone: "bad", icon: "cross" },
};

export function stageOf(claim: Claim, client: Client): Stage {
  if (claim.standing !== "waiting") return claim.standing;
  if (claim.missingReceipts.length > 0) return "needs_receipt";
  return claim.type?.requires_confidentiality_declaration && !client.hasDeclaration() ? "needs_declaration" : "waiting";
}

/** What will be or was paid, if the claim is approved; otherwise what is claimed. */
export function amountOf({ expense, values }: Claim): string | null {
  const approved = expense && ["auto_approved", "approved", "paid"].includes(expense.status);
  return (approved ? expense.approval?.reimbursement_amount : null) ?? values.amount_nok;
}
