import type { Claim } from "@utlegg/client";
import type { JSX } from "preact";
import { ClaimActions, UndoButton } from "../components/claim-actions.js";
import { ClaimRow } from "../components/claim-row.js";
import { Decisions } from "../components/decisions.js";
import { Declaration } from "../components/declaration.js";
import { Facts } from "../components/field-values.js";
import { Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { ReceiptList } from "../components/receipts.js";
import { ResolutionNotice } from "../components/resolution.js";
import { claimTitle, day, kilometres, kroner } from "../format.js";
import { useSession } from "../session.js";
import {
  approvedAmount,
  isNegative,
  isPositive,
  needsNewReceipt,
  type Stage,
  stageOf,
  stages,
  sumClaimed,
} from "../stages.js";
import { useTexts } from "../texts/index.js";
import { othersOnTrip } from "../trips.js";

export function ClaimScreen({ offlineId }: { offlineId: string }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const claim = client.claim(offlineId);
  if (!claim) {
    return (
      <Page title={t.claim.goneTitle} back="/">
        <p>{t.claim.gone}</p>
      </Page>
    );
  }
  const stage = stageOf(claim, client);
  return (
    <Page title={claimTitle(claim, t)} back="/">
      <StageNotice claim={claim} stage={stage} />
      <UndoButton offlineId={offlineId} />
      {claim.resolutions.map((resolution) => (
        <ResolutionNotice key={resolution.conflict_id} resolution={resolution} />
      ))}
      {needsNewReceipt(claim) && (
        <Notice tone="warn" icon="camera">
          <p>{t.receipts.unreadable}</p>
          <a href={`#/edit/${offlineId}`}>{t.receipts.add}</a>
        </Notice>
      )}
      {stage === "needs_declaration" && <Declaration />}
      <NextStep claim={claim} stage={stage} />
      <ClaimFacts claim={claim} />
      <RestOfTrip claim={claim} />
      <ClaimActions claim={claim} stage={stage} />
      {/* Last, because it loads later and must not move a button that is about to be tapped. */}
      <Decisions claim={claim} />
    </Page>
  );
}

function StageNotice({ claim, stage }: { claim: Claim; stage: Stage }): JSX.Element {
  const t = useTexts();
  const { expense, errors, values } = claim;
  const [approved, claimed] = [stage !== "withdrawn" && approvedAmount(expense), values.amount_nok];
  const asksOrRejects = stage === "question" || stage === "rejected";
  const reason = asksOrRejects ? expense?.rejection_reason : approved && !claim.supplement && claim.amountReason;
  const problems = ["held", "question", "needs_receipt"].includes(stage) ? errors : [];
  return (
    <Notice tone={stages[stage].tone} icon={stages[stage].icon}>
      <h2>{t.stages[stage].label}</h2>
      {approved && claimed && approved !== claimed && (
        <p>
          <strong>{t.claim.inPart(kroner(approved, t), kroner(claimed, t))}</strong>
        </p>
      )}
      {reason && <blockquote>{reason}</blockquote>}
      {problems
        .filter(({ code }) => code !== "receipt_upload_pending")
        .map(({ message }) => (
          <p key={message}>
            <strong>{message}</strong>
          </p>
        ))}
      {stage === "in_review" && expense?.flags.includes("old_claim") && <p>{t.claim.old}</p>}
      {stage === "conflict" && claim.conflicts.some(({ action }) => action === "withdraw") && (
        <p>
          <strong>{t.conflict.withdrawnTooLate}</strong>
        </p>
      )}
      {stage === "withdrawn" && claim.unsent ? <p>{t.claim.withdrawalUnsent}</p> : <p>{t.stages[stage].next}</p>}
      {claim.unsent && stage !== "queued" && stage !== "withdrawn" && <p>{t.claim.unsentEdit}</p>}
    </Notice>
  );
}

function NextStep({ claim, stage }: { claim: Claim; stage: Stage }): JSX.Element | null {
  const labels: Partial<Record<Stage, string>> = useTexts().claim.steps;
  const route = stage === "conflict" ? `/conflict/${claim.conflicts[0]?.id}` : `/edit/${claim.offlineId}`;
  return labels[stage] === undefined ? null : (
    <a class="button primary" href={`#${route}`}>
      {labels[stage]}
    </a>
  );
}

function ClaimFacts({ claim }: { claim: Claim }): JSX.Element {
  const t = useTexts();
  const { values, paidNok, owedNok } = claim;
  return (
    <div class="card stack tight">
      <Facts
        facts={[
          [t.fields.amount_nok, values.amount_nok && kroner(values.amount_nok, t)],
          [t.claim.paid, isPositive(paidNok) && kroner(paidNok, t)],
          [t.claim.owed, isPositive(owedNok) && kroner(owedNok, t)],
          [t.claim.overpaid, isNegative(owedNok) && kroner(owedNok.slice(1), t)],
          [t.fields.distance_km, values.distance_km && kilometres(values.distance_km, t)],
          [t.fields.expense_date, values.expense_date && day(values.expense_date, t)],
          [t.fields.passengers, values.passengers.join(", ")],
          [t.fields.route, values.route],
          [t.fields.description, values.description],
        ]}
      />
      <ReceiptList digests={values.receipts} missing={claim.missingReceipts} />
    </div>
  );
}

function RestOfTrip({ claim }: { claim: Claim }): JSX.Element | null {
  const t = useTexts();
  const others = othersOnTrip(claim, useSession().client);
  return others.length === 0 ? null : (
    <section class="stack tight">
      <h2>{t.claim.restOfTrip}</h2>
      <div class="card rows">
        {others.map((other) => (
          <ClaimRow key={other.offlineId} claim={other} />
        ))}
      </div>
      <p>{t.claim.tripTotal(kroner(sumClaimed([claim, ...others]), t))}</p>
    </section>
  );
}
