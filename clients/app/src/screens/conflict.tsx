import type { Choice, Claim, Conflict } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { FieldValues, shownFields } from "../components/field-values.js";
import { Failure, Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { describeClaim } from "../format.js";
import { replaceRoute } from "../route.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";

// A merge is left to staff. The mentor gets the same by choosing one version and editing it.
const offered = ["take_device", "keep_server", "new_draft"] as const;

export function ConflictScreen({ conflictId }: { conflictId: string }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const claim = client.claims().find(({ conflicts }) => conflicts.some(({ id }) => id === conflictId));
  const conflict = (claim?.conflicts ?? client.strayConflicts()).find(({ id }) => id === conflictId);
  const back = claim ? `/claim/${claim.offlineId}` : "/";
  return (
    <Page title={t.conflict.title} back={back}>
      {conflict ? (
        <>
          <Notice tone="warn" icon="fork">
            {claim && <h2>{describeClaim(claim, t)}</h2>}
            <p>{t.conflict.kinds[conflict.kind]}</p>
            {conflict.kind === "unreadable" && conflict.errors.map(({ message }) => <p key={message}>{message}</p>)}
          </Notice>
          <Versions conflict={conflict} claim={claim} />
          <Choices conflict={conflict} claim={claim} back={back} />
        </>
      ) : (
        <p>{t.conflict.resolved}</p>
      )}
    </Page>
  );
}

function Versions({ conflict, claim }: { conflict: Conflict; claim: Claim | undefined }): JSX.Element {
  const t = useTexts();
  const stored: Record<string, unknown> | undefined = claim?.expense ?? undefined;
  const named = conflict.action === "delete" ? conflict.contested : Object.keys(conflict.fields);
  const shown = shownFields(named, t);
  const version = (title: string, values: Record<string, unknown>): JSX.Element => (
    <section class="card stack tight">
      <h2>{title}</h2>
      <FieldValues names={shown} values={values} />
    </section>
  );
  return (
    <>
      {conflict.action !== "delete" && shown.length > 0 && version(t.conflict.yours, conflict.fields)}
      {stored && shown.length > 0 && version(t.conflict.stored, stored)}
    </>
  );
}

function Choices({
  conflict,
  claim,
  back,
}: {
  conflict: Conflict;
  claim: Claim | undefined;
  back: string;
}): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const [allowed, setAllowed] = useState<Choice[] | "unknown">([]);
  const resolving = useAction();
  const reachable = !client.status().error;
  useEffect(() => {
    client.choices(conflict.id).then(setAllowed, () => setAllowed("unknown"));
  }, [conflict.id, claim?.expense?.version, reachable]);
  if (allowed === "unknown")
    return (
      <Notice tone="plain" icon="offline">
        {t.conflict.needsNetwork}
      </Notice>
    );

  const choose = async (choice: (typeof offered)[number]): Promise<void> => {
    const draft = await client.resolve(conflict.id, { choice });
    replaceRoute(draft ? `/claim/${draft}` : back);
  };
  const labels = {
    take_device: conflict.action === "delete" ? t.conflict.deleteAnyway : t.conflict.takeYours,
    keep_server: claim?.expense ? t.conflict.keepStored : t.conflict.dropYours,
    new_draft: t.conflict.newDraft,
  };
  return (
    <div class="stack tight">
      <Failure of={resolving} />
      {offered
        .filter((choice) => allowed.includes(choice))
        .map((choice) => (
          <button key={choice} type="button" class="button" onClick={() => resolving.run(() => choose(choice))}>
            {labels[choice]}
          </button>
        ))}
    </div>
  );
}
