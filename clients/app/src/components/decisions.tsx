import type { Claim, Decision } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { kroner, localDay } from "../format.js";
import { useSession } from "../session.js";
import { type Texts, useTexts } from "../texts/index.js";

/** Lists who decided what about a claim, and why. The phone does not store the list, so it needs a connection. */
export function Decisions({ claim: { offlineId, expense } }: { claim: Claim }): JSX.Element | null {
  const t = useTexts();
  const { client } = useSession();
  const [decisions, setDecisions] = useState<Decision[]>([]);
  const reachable = !client.status().error;
  useEffect(() => {
    let current = true;
    // A failure leaves what was shown, and the connection bar says why.
    client.decisions(offlineId).then(
      (found) => current && setDecisions(found),
      () => undefined,
    );
    return () => void (current = false);
  }, [expense?.version, reachable]);
  // The ledger records a withdrawal as an automatic rejection. The claim's status says it in better words.
  const shown = decisions.filter(
    ({ decision, decision_type }) => decision !== "rejected" || decision_type === "manual",
  );
  if (shown.length === 0) return null;
  return (
    <section class="stack tight">
      <h2>{t.decisions.title}</h2>
      <ul class="card stack">
        {shown.map((decision) => (
          <li key={decision.id} class="decision">
            <strong>{describeDecision(decision, t)}</strong>{" "}
            <span class="hint">
              {decision.rule_context && decision.decision_type === "automatic"
                ? t.decisions.byRule(decision.rule_context.rule_name)
                : decision.approver_name}
            </span>{" "}
            <span class="hint">{localDay(decision.decided_at, client.catalog(), t)}</span>
            {[decision.rejection_reason, decision.notes].map((words) => words && <p key={words}>{words}</p>)}
          </li>
        ))}
      </ul>
    </section>
  );
}

function describeDecision({ decision, reimbursement_amount, correction_number }: Decision, t: Texts): string {
  if (decision !== "approved") return t.decisions[decision];
  return t.decisions[correction_number > 0 ? "corrected" : "approved"](kroner(reimbursement_amount ?? "", t));
}
