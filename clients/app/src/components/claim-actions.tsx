import type { Claim } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { useAction } from "../action.js";
import { correctClaims, rememberSubmitted, submittedWith } from "../correction.js";
import { replaceRoute } from "../route.js";
import { useSession } from "../session.js";
import { isClaimed, type Stage, stages } from "../stages.js";
import { useTexts } from "../texts/index.js";
import { UnfinishedForms } from "../unfinished-forms.js";
import { ConfirmButton } from "./confirm.js";
import { Icon } from "./icon.js";
import { Failure } from "./notice.js";

/** Takes back everything that the form has just submitted. It is offered until the mentor leaves the screen. */
export function UndoButton({ offlineId }: { offlineId: string }): JSX.Element | null {
  const t = useTexts();
  const session = useSession();
  const undoing = useAction();
  useEffect(() => () => rememberSubmitted([]), []);
  const claims = submittedWith(offlineId).flatMap((id) => session.client.claim(id) ?? []);
  if (claims.length === 0 || !claims.every(({ withdrawable }) => withdrawable)) return <Failure of={undoing} />;
  return (
    <>
      <button type="button" class="button" onClick={() => undoing.run(() => correctClaims(claims, session))}>
        <Icon name="undo" />
        {t.claim.undo}
      </button>
      <Failure of={undoing} />
    </>
  );
}

export function ClaimActions({ claim, stage }: { claim: Claim; stage: Stage }): JSX.Element | null {
  const t = useTexts();
  const session = useSession();
  const { client } = session;
  const action = useAction();
  const { offlineId } = claim;
  const { group } = stages[stage];
  if (claim.supplement) return null;
  // A claim that the server has not accepted as submitted is edited or deleted instead of withdrawn.
  const deletable = claim.editable && (claim.expense?.status ?? "draft") === "draft";
  const remove = async (): Promise<void> => {
    await client.delete(offlineId);
    new UnfinishedForms(session).forget(offlineId);
    replaceRoute("/");
  };
  return (
    <div class="stack tight">
      {isClaimed(claim) && (
        <a class="button" href={`#/same-trip/${offlineId}`}>
          <Icon name="plus" />
          {t.claim.sameTrip}
        </a>
      )}
      {group !== "needsYou" && (
        <a class="button" href={`#/repeat/${offlineId}`}>
          <Icon name="repeat" />
          {t.claim.repeat}
        </a>
      )}
      {group === "open" && (
        <a class="button" href={`#/edit/${offlineId}`}>
          <Icon name="pencil" />
          {claim.editable ? t.claim.edit : t.editor.addTitle}
        </a>
      )}
      {deletable && (
        <ConfirmButton label={t.claim.delete} question={t.claim.deleteQuestion} onConfirm={() => action.run(remove)} />
      )}
      {!deletable && claim.withdrawable && (
        <>
          <ConfirmButton
            icon="undo"
            label={t.claim.correct}
            question={t.claim.correctQuestion}
            onConfirm={() => action.run(() => correctClaims([claim], session))}
          />
          <ConfirmButton
            label={t.claim.withdraw}
            question={t.claim.withdrawQuestion}
            onConfirm={() => action.run(() => client.withdraw(offlineId))}
          />
        </>
      )}
      <Failure of={action} />
    </div>
  );
}
