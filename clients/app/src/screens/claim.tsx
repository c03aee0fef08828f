import type { Claim } from "@utlegg/client";
import type { JSX } from "preact";
import { useAction } from "../action.js";
import { ConfirmButton } from "../components/confirm.js";
import { Decisions } from "../components/decisions.js";
import { Declaration } from "../components/declaration.js";
import { Icon } from "../components/icon.js";
import { Failure, Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { ReceiptList } from "../components/receipts.js";
import { day, kilometres, kroner, typeName } from "../format.js";
import { replaceRoute } from "../route.js";
import { useSession } from "../session.js";
import { amountOf, type Stage, stageOf, stages } from "../stages.js";
import { useTexts } from "../texts/index.js";
import { UnfinishedForms } from "../unfinished-forms.js";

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
    <Page title={typeName(claim.type, t)} back="/">
      <Standing claim={claim} stage={stage} />
      {stage === "needs_declaration" && <Declaration />}
      <NextStep claim={claim} stage={stage} />
      <Facts claim={claim} />
      <OtherActions claim={claim} stage={stage} />
      {/* Last, since it arrives later and must not move a button from under a finger. */}
      <Decisions claim={claim} />
    </Page>
  );
}

function Standing({ claim, stage }: { claim: Claim; stage: Stage }): JSX.Element {
  const t = useTexts();
  const { expense, errors, values } = claim;
  const [granted, claimed] = [amountOf(claim), values.amount_nok];
  const reviewerSays = (stage === "question" || stage === "rejected") && expense?.rejection_reason;
  const reasons = ["held", "question", "needs_receipt"].includes(stage) ? errors : [];
  return (
    <Notice tone={stages[stage].tone} icon={stages[stage].icon}>
      <h2>{t.stages[stage].label}</h2>
      {reviewerSays && <blockquote>{reviewerSays}</blockquote>}
      {reasons
        .filter(({ code }) => code !== "receipt_upload_pending")
        .map(({ message }) => (
          <p key={message}>
            <strong>{message}</strong>
          </p>
        ))}
      {granted && claimed && granted !== claimed && (
        <p>
          <strong>{t.claim.inPart(kroner(granted, t), kroner(claimed, t))}</strong>
        </p>
      )}
      <p>{t.stages[stage].next}</p>
      {claim.unsent && stage !== "queued" && <p>{t.claim.unsentEdit}</p>}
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

function Facts({ claim: { values, missingReceipts } }: { claim: Claim }): JSX.Element {
  const t = useTexts();
  const facts: [string, string | null][] = [
    [t.fields.amount_nok, values.amount_nok && kroner(values.amount_nok, t)],
    [t.fields.distance_km, values.distance_km && kilometres(values.distance_km, t)],
    [t.fields.expense_date, values.expense_date && day(values.expense_date, t)],
    [t.fields.route, values.route],
    [t.fields.description, values.description],
  ];
  return (
    <div class="card stack tight">
      <dl class="facts">
        {facts
          .filter(([, value]) => value)
          .map(([label, value]) => (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ))}
      </dl>
      <ReceiptList digests={values.receipts} missing={missingReceipts} />
    </div>
  );
}

function OtherActions({ claim, stage }: { claim: Claim; stage: Stage }): JSX.Element {
  const t = useTexts();
  const session = useSession();
  const { client } = session;
  const deleting = useAction();
  const { offlineId } = claim;
  const { group } = stages[stage];
  const remove = async (): Promise<void> => {
    await client.delete(offlineId);
    new UnfinishedForms(session).forget(offlineId);
    replaceRoute("/");
  };
  return (
    <div class="stack tight">
      {group !== "needsYou" && (
        <>
          <a class="button" href={`#/same-trip/${offlineId}`}>
            <Icon name="plus" />
            {t.claim.sameTrip}
          </a>
          <a class="button" href={`#/repeat/${offlineId}`}>
            <Icon name="repeat" />
            {t.claim.repeat}
          </a>
        </>
      )}
      {(group === "underWay" || group === "approved") && (
        <a class="button" href={`#/edit/${offlineId}`}>
          <Icon name="pencil" />
          {claim.editable ? t.claim.edit : t.editor.addTitle}
        </a>
      )}
      {claim.editable && (claim.expense?.status ?? "draft") === "draft" && (
        <ConfirmButton
          label={t.claim.delete}
          question={t.claim.deleteQuestion}
          onConfirm={() => deleting.run(remove)}
        />
      )}
      <Failure of={deleting} />
    </div>
  );
}
