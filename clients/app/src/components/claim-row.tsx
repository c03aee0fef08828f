import type { Claim } from "@utlegg/client";
import type { JSX } from "preact";
import { rememberRow } from "../focus.js";
import { day, kilometres, kroner, typeName } from "../format.js";
import { amountOf, type Stage, stages } from "../stages.js";
import { useTexts } from "../texts/index.js";
import { Icon, iconOf } from "./icon.js";

export function ClaimRow({ claim, stage }: { claim: Claim; stage: Stage }): JSX.Element {
  const t = useTexts();
  const { expense_date: date, distance_km: distance, route, description } = claim.values;
  const href = `#/claim/${claim.offlineId}`;
  const amount = amountOf(claim);
  const where = [route ?? description, distance && kilometres(distance, t)].filter(Boolean).join(", ");
  // The same words as are shown, with commas: a screen reader would run the amount and the date together.
  const parts = [typeName(claim.type, t), amount && kroner(amount, t), date && day(date, t), where];
  const label = [...parts, t.stages[stage].label].filter(Boolean).join(", ");
  return (
    <a class="row" href={href} aria-label={label} onClick={() => rememberRow(href)}>
      <span class="badge">
        <Icon name={iconOf(claim.type)} />
      </span>
      <span class="row-text">
        <span class="row-head">
          <strong>{typeName(claim.type, t)}</strong> {amount && <strong class="figure">{kroner(amount, t)}</strong>}
        </span>{" "}
        {date && <span class="hint">{day(date, t)}</span>} {where && <span class="hint clipped">{where}</span>}{" "}
        <span class={`chip ${stages[stage].tone}`}>
          <Icon name={stages[stage].icon} />
          {t.stages[stage].label}
        </span>
      </span>
    </a>
  );
}
