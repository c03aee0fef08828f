import type { Claim, Conflict, ConflictDetail } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { FieldValues, shownFields } from "../components/field-values.js";
import { MergeForm } from "../components/merge-form.js";
import { Failure, Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { changeSource, currentSource, differingFields, willSubmit } from "../conflict-versions.js";
import { describeClaim } from "../format.js";
import { replaceRoute } from "../route.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";

interface Props {
  conflict: Conflict;
  claim: Claim | undefined;
  /** The route to open once the conflict is resolved. */
  back: string;
}

export function ConflictScreen({ conflictId }: { conflictId: string }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const claim = client.claims().find(({ conflicts }) => conflicts.some(({ id }) => id === conflictId));
  const conflict = (claim?.conflicts ?? client.unattachedConflicts()).find(({ id }) => id === conflictId);
  const back = claim ? `/claim/${claim.offlineId}` : "/";
  return (
    <Page title={t.conflict.title} back={back}>
      {conflict ? (
        <>
          <Notice tone="warn" icon="fork">
            {claim && <h2>{describeClaim(claim, t)}</h2>}
            <p>{conflict.action === "withdraw" ? t.conflict.withdrawnTooLate : t.conflict.kinds[conflict.kind]}</p>
            {conflict.kind === "unreadable" && conflict.errors.map(({ message }) => <p key={message}>{message}</p>)}
          </Notice>
          <DetailLoader conflict={conflict} claim={claim} back={back} />
        </>
      ) : (
        <p>{t.conflict.resolved}</p>
      )}
    </Page>
  );
}

function DetailLoader({ conflict, claim, back }: Props): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const [detail, setDetail] = useState<ConflictDetail | "loading" | "failed">("loading");
  const reachable = !client.status().error;
  const version = claim?.expense?.version;
  useEffect(() => {
    let current = true;
    client.conflict(conflict.id).then(
      (found) => current && setDetail(found),
      () => current && setDetail("failed"),
    );
    return () => void (current = false);
  }, [conflict.id, version, reachable]);

  if (detail === "failed") {
    return (
      <>
        <Versions conflict={conflict} claim={claim} />
        <Notice tone="plain" icon="offline">
          {t.conflict.needsNetwork}
        </Notice>
      </>
    );
  }
  // A choice is sent with the phone's version of the claim, so the mentor must be looking at that version.
  if (detail === "loading" || (version && detail.expense?.version !== version)) return <p>{t.loading}</p>;
  if (claim && detail.kind === "field" && detail.choices.includes("merge")) {
    return <MergeForm key={version} detail={detail} claim={claim} onDone={() => replaceRoute(back)} />;
  }
  return (
    <>
      <Versions conflict={detail} claim={claim} detail={detail} />
      <Choices conflict={conflict} claim={claim} back={back} allowed={detail.choices} />
    </>
  );
}

function Versions({ conflict, claim, detail }: Omit<Props, "back"> & { detail?: ConflictDetail }): JSX.Element {
  const t = useTexts();
  const session = useSession();
  const deletes = conflict.action === "delete";
  const names = shownFields(deletes ? conflict.contested : Object.keys(conflict.fields), t);
  const [differing] = detail && claim ? differingFields(detail, claim, t) : [];
  const version = (title: string, source: string | undefined, values?: Record<string, unknown>): JSX.Element => (
    <section class="card stack tight">
      <h2>{title}</h2>
      {source && source !== title && <p class="hint">{source}</p>}
      {values && <FieldValues names={names} values={values} />}
    </section>
  );
  const title = deletes || conflict.action === "withdraw" ? t.conflict.removal : t.conflict.unsaved;
  return (
    <>
      {version(title, changeSource(conflict, session, t), deletes || names.length === 0 ? undefined : conflict.fields)}
      {claim?.expense &&
        names.length > 0 &&
        version(t.conflict.current, differing && currentSource(differing, session, t), claim.expense)}
    </>
  );
}

function Choices({ conflict, claim, back, allowed }: Props & { allowed: string[] }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const resolving = useAction();
  const takeLabel = willSubmit(conflict, claim) ? t.conflict.takeAndSubmit : t.conflict.take;
  const labels = {
    take_device: conflict.action === "delete" ? t.conflict.deleteAnyway : takeLabel,
    // For a locked claim, a merge saves the texts and receipts of the change, and leaves its figures out.
    merge: conflict.kind === "locked" && t.conflict.takeTexts,
    keep_server: claim?.expense ? t.conflict.keepCurrent : t.conflict.drop,
    new_draft: conflict.action !== "withdraw" && t.conflict.newDraft,
  };
  const choose = async (choice: keyof typeof labels): Promise<void> => {
    const draft = await client.resolve(conflict.id, choice === "merge" ? { choice, fields: {} } : { choice });
    replaceRoute(draft ? `/claim/${draft}` : back);
  };
  return (
    <div class="stack tight">
      <Failure of={resolving} />
      {(Object.keys(labels) as (keyof typeof labels)[])
        .filter((choice) => labels[choice] && allowed.includes(choice))
        .map((choice) => (
          <button key={choice} type="button" class="button" onClick={() => resolving.run(() => choose(choice))}>
            {labels[choice]}
          </button>
        ))}
      {conflict.kind === "locked" && claim?.withdrawable && <p>{t.conflict.mayCorrect}</p>}
    </div>
  );
}
