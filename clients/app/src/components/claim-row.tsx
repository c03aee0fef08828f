import type { Claim } from "@utlegg/client";
import type { JSX } from "preact";
import { rememberRow } from "../focus.js";
import { claimTitle, commaList, day, kilometres, kroner } from "../format.js";
import { useSession } from "../session.js";
import { amountOf, needsNewReceipt, stageOf, stages, sumClaimed } from "../stages.js";
import { useTexts } from "../texts/index.js";
import { Icon, iconOf } from "./icon.js";

/** Lists trips. A trip with several claims gets a heading line with their sum. */
export function TripList({ trips }: { trips: Claim[][] }): JSX.Element {
  const t = useTexts();
  return (
    <ul class="stack tight">
      {trips.map((claims) => (
        <li key={claims[0]?.offlineId} class="card rows">
          {claims.length > 1 && (
            <p class="trip">
              <span>{t.claims.trip(claims.length)}</span> <span class="figure">{kroner(sumClaimed(claims), t)}</span>
            </p>
          )}
          {claims.map((claim) => (
            <ClaimRow key={claim.offlineId} claim={claim} />
          ))}
        </li>
      ))}
    </ul>
  );
}

export function ClaimRow({ claim }: { claim: Claim }): JSX.Element {
  const t = useTexts();
  const stage = stageOf(claim, useSession().client);
  const { expense_date: date, distance_km: distance, route, description } = claim.values;
  const href = `#/claim/${claim.offlineId}`;
  const [title, amount] = [claimTitle(claim, t), amountOf(claim)];
  const where = commaList(route ?? description, distance && kilometres(distance, t));
  const receiptWarning = needsNewReceipt(claim) && t.receipts.unreadableShort;
  // The same words as are shown, with commas: a screen reader would run the amount and the date together.
  const facts = commaList(title, amount && kroner(amount, t), date && day(date, t), where);
  return (
    <a
      class="row"
      href={href}
      aria-label={commaList(facts, t.stages[stage].label, receiptWarning)}
      onClick={() => rememberRow(href)}
    >
      <span class="badge">
        <Icon name={iconOf(claim.type)} />
      </span>
      <span class="row-text">
        <span class="row-head">
          <strong>{title}</strong> {amount && <strong class="figure">{kroner(amount, t)}</strong>}
        </span>{" "}
        {date && <span class="hint">{day(date, t)}</span>} {where && <span class="hint clipped">{where}</span>}{" "}
        <span class={`chip ${stages[stage].tone}`}>
          <Icon name={stages[stage].icon} />
          {t.stages[stage].label}
        </span>{" "}
        {receiptWarning && (
          <span class="chip warn">
            <Icon name="camera" />
            {receiptWarning}
          </span>
        )}
      </span>
    </a>
  );
}
