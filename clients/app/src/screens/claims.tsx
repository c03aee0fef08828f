import type { Claim } from "@utlegg/client";
import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { TripList } from "../components/claim-row.js";
import { Field } from "../components/field.js";
import { Facts } from "../components/field-values.js";
import { Icon } from "../components/icon.js";
import { ListNotices } from "../components/list-notices.js";
import { Page } from "../components/page.js";
import { rememberedRow } from "../focus.js";
import { commaList, kilometres, kroner, month } from "../format.js";
import { searchClaims } from "../search.js";
import { useSession } from "../session.js";
import { isClaimed, isPositive, needsMentor, totalsOf } from "../stages.js";
import { useTexts } from "../texts/index.js";
import { groupByTrip } from "../trips.js";

const tripsPerPage = 20;
const maxShortcuts = 2;

/** The last search. It is restored when the mentor returns from one of its results. */
let lastQuery = "";

export function ClaimsScreen(): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const claims = client.claims();
  return (
    <Page title={t.claims.title}>
      <div class="stack tight">
        <a class="button primary" href="#/new">
          <Icon name="plus" />
          {t.editor.newTitle}
        </a>
        {recentDrives(claims).map((claim) => (
          <Shortcut key={claim.offlineId} claim={claim} />
        ))}
      </div>
      <ListNotices />
      {claims.length > 0 ? (
        <>
          <Totals claims={claims} />
          <SearchableList />
        </>
      ) : (
        <div class="empty">
          <Icon name="car" />
          <p>{client.catalog() ? t.claims.none : t.claims.firstSync}</p>
          <a class="button" href="#/import">
            {t.import.title}
          </a>
        </div>
      )}
    </Page>
  );
}

function Shortcut({ claim: { offlineId, values } }: { claim: Claim }): JSX.Element {
  const t = useTexts();
  const [route, distance] = [t.claims.again(values.route ?? ""), kilometres(values.distance_km ?? "", t)];
  return (
    <a class="button shortcut" href={`#/repeat/${offlineId}`} aria-label={commaList(route, distance)}>
      <Icon name="repeat" />
      <span class="clipped">{route}</span> <span class="figure">{distance}</span>
    </a>
  );
}

/** Returns the latest drive on each of the latest routes. Mentors drive to the same homes again and again. */
function recentDrives(claims: Claim[]): Claim[] {
  const latest = new Map<string, Claim>();
  for (const claim of claims) {
    const { route, distance_km: distance } = claim.values;
    const repeatable = claim.type?.category === "mileage" && claim.type.is_active && isClaimed(claim);
    if (repeatable && route && distance && !latest.has(route)) latest.set(route, claim);
  }
  return [...latest.values()].slice(0, maxShortcuts);
}

function Totals({ claims }: { claims: Claim[] }): JSX.Element {
  const t = useTexts();
  const { waiting, owed, overpaid } = totalsOf(claims);
  return (
    <section class="card totals" aria-label={t.claims.totals}>
      <Facts
        facts={[
          [t.claims.waiting, kroner(waiting, t)],
          [t.claim.owed, kroner(owed, t)],
          [t.claim.overpaid, isPositive(overpaid) && kroner(overpaid, t)],
        ]}
      />
      <a href="#/statement">{t.statement.title}</a>
      <a href="#/import">{t.import.title}</a>
    </section>
  );
}

function SearchableList(): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const [query, setQuery] = useState(rememberedRow() ? lastQuery : "");
  useLayoutEffect(() => void (lastQuery = query), [query]);
  const found = searchClaims(query, client, t);
  return (
    <>
      <div role="search">
        <Field id="search" kind="search" label={t.claims.search} value={query} onInput={setQuery} />
        <p class="hint" aria-live="polite">
          {query.trim() && t.claims.found(found.length)}
        </p>
      </div>
      <Sections key={query} claims={found} />
    </>
  );
}

/** Lists the claims that need the mentor, and then the others by month. */
function Sections({ claims }: { claims: Claim[] }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const urgent = groupByTrip(claims.filter((claim) => needsMentor(claim, client)));
  const others = groupByTrip(claims.filter((claim) => !needsMentor(claim, client)));
  const trips = [...urgent, ...others];
  const [initialCount] = useState(() => {
    const opened = trips.findIndex((trip) => trip.some(({ offlineId }) => rememberedRow()?.endsWith(offlineId)));
    return Math.max(tripsPerPage, opened + 1);
  });
  const [count, setCount] = useState(initialCount);
  useLayoutEffect(() => {
    const firstNew = count > initialCount ? trips[count - tripsPerPage]?.[0] : undefined;
    if (firstNew) document.querySelector<HTMLElement>(`.row[href$="${firstNew.offlineId}"]`)?.focus();
  }, [count]);

  const sections = new Map<string, Claim[][]>();
  for (const [index, trip] of trips.slice(0, count).entries()) {
    const title = index < urgent.length ? t.claims.needsYou : month(trip[0]?.values.expense_date ?? client.today(), t);
    sections.set(title, [...(sections.get(title) ?? []), trip]);
  }
  return (
    <>
      {[...sections].map(([title, shown]) => (
        <section key={title} class="stack tight">
          <h2>{title}</h2>
          <TripList trips={shown} />
        </section>
      ))}
      {trips.length > count && (
        <button type="button" class="button" onClick={() => setCount(count + tripsPerPage)}>
          {t.claims.more(trips.slice(count).flat().length)}
        </button>
      )}
    </>
  );
}
