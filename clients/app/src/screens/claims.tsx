import { type Claim, sumAmounts } from "@utlegg/client";
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { ClaimRow } from "../components/claim-row.js";
import { Icon } from "../components/icon.js";
import { Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { rememberedRow } from "../focus.js";
import { chosenType, type Form } from "../form.js";
import { day, kilometres, kroner, typeName } from "../format.js";
import { useSession } from "../session.js";
import { amountOf, type Group, stageOf, stages } from "../stages.js";
import { useTexts } from "../texts/index.js";
import { UnfinishedForms } from "../unfinished-forms.js";

const groups: Group[] = ["needsYou", "underWay", "approved", "closed"];
const pageClaims = 20;
const maxShortcuts = 2;

export function ClaimsScreen(): JSX.Element {
  const t = useTexts();
  const session = useSession();
  const { client } = session;
  const claims = client.claims();
  const strays = client.strayConflicts();
  return (
    <Page title={t.claims.title}>
      <div class="stack tight">
        <a class="button primary" href="#/new">
          <Icon name="plus" />
          {t.editor.newTitle}
        </a>
        {recentTrips(claims).map(({ offlineId, values }) => (
          <a key={offlineId} class="button shortcut" href={`#/repeat/${offlineId}`}>
            <Icon name="repeat" />
            <span class="clipped">{t.claims.again(values.route ?? "")}</span>{" "}
            <span class="figure">{kilometres(values.distance_km ?? "", t)}</span>
          </a>
        ))}
      </div>
      {new UnfinishedForms(session).all().map((form) => (
        <Unfinished key={form.offlineId} form={form} />
      ))}
      {strays.map(({ id }) => (
        <Notice key={id} tone="warn" icon="fork">
          <a href={`#/conflict/${id}`}>{t.claims.stray}</a>
        </Notice>
      ))}
      {claims.length + strays.length === 0 && (
        <div class="empty">
          <Icon name="car" />
          <p>{client.catalog() ? t.claims.none : t.claims.firstSync}</p>
        </div>
      )}
      {groups.map((group) => (
        <Section key={group} group={group} claims={claims.filter((c) => stages[stageOf(c, client)].group === group)} />
      ))}
    </Page>
  );
}

function Unfinished({ form: { offlineId, entries } }: { form: Form }): JSX.Element {
  const t = useTexts();
  const type = chosenType(entries, useSession().client);
  return (
    <Notice tone="warn" icon="pencil">
      <a href={`#/edit/${offlineId}`} aria-describedby={offlineId}>
        {t.claims.unfinished}
      </a>
      <p id={offlineId}>{[typeName(type, t), day(entries.date, t), entries.route].filter(Boolean).join(", ")}</p>
    </Notice>
  );
}

function Section({ group, claims }: { group: Group; claims: Claim[] }): JSX.Element | null {
  const t = useTexts();
  const { client } = useSession();
  const [atFirst] = useState(() =>
    Math.max(pageClaims, claims.findIndex(({ offlineId }) => rememberedRow()?.endsWith(offlineId)) + 1),
  );
  const [shown, setShown] = useState(atFirst);
  const list = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => {
    if (shown > atFirst) list.current?.querySelectorAll("a")[shown - pageClaims]?.focus();
  }, [shown]);
  if (claims.length === 0) return null;
  return (
    <section class="stack tight">
      <h2 class="group">
        {t.claims.groups[group]}{" "}
        {group === "approved" && (
          <span class="figure">{kroner(sumAmounts(claims.flatMap((c) => amountOf(c) ?? [])), t)}</span>
        )}
      </h2>
      <ul class="card rows" ref={list}>
        {claims.slice(0, shown).map((claim) => (
          <li key={claim.offlineId}>
            <ClaimRow claim={claim} stage={stageOf(claim, client)} />
          </li>
        ))}
      </ul>
      {claims.length > shown && (
        <button type="button" class="button" onClick={() => setShown(shown + pageClaims)}>
          {t.claims.more(claims.length - shown)}
        </button>
      )}
    </section>
  );
}

/** Mentors drive to the same homes again and again. */
function recentTrips(claims: Claim[]): Claim[] {
  const latest = new Map<string, Claim>();
  for (const claim of claims) {
    const { route, distance_km: distance } = claim.values;
    const repeatable =
      claim.type?.category === "mileage" && claim.type.is_active && !/draft|held|rejected/.test(claim.standing);
    if (repeatable && route && distance && !latest.has(route)) latest.set(route, claim);
  }
  return [...latest.values()].slice(0, maxShortcuts);
}
