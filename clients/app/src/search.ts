import type { Claim, Client } from "@utlegg/client";
import { claimTitle, commaList, day, kilometres, kroner, numericDay, withoutSoftHyphens } from "./format.js";
import { amountOf, stageOf } from "./stages.js";
import type { Texts } from "./texts/index.js";

/** Returns the claims that contain every word of the query, in any of the values that the app shows. */
export function searchClaims(query: string, client: Client, t: Texts): Claim[] {
  const words = normalize(query).split(" ").filter(Boolean);
  if (words.length === 0) return client.claims();
  return client.claims().filter((claim) => {
    const text = normalize(searchText(claim, client, t));
    // A number must start a word, or "5 March" would also find the 15th and every amount with a 5.
    return words.every((word) => text.includes(/^\d/.test(word) ? ` ${word}` : word));
  });
}

function searchText(claim: Claim, client: Client, t: Texts): string {
  const { route, description, expense_date: date, distance_km: distance, amount_nok: claimed } = claim.values;
  const amount = amountOf(claim);
  return commaList(
    claimTitle(claim, t),
    t.stages[stageOf(claim, client)].label,
    route,
    description,
    date && commaList(day(date, t), numericDay(date), date),
    distance && kilometres(distance, t),
    amount && commaList(kroner(amount, t), amount, claimed),
  );
}

/** Ignores case, the kind of dash and the kind of decimal separator. */
function normalize(text: string): string {
  return withoutSoftHyphens(text)
    .normalize("NFC")
    .toLowerCase()
    .replace(/(\d),(?=\d)/g, "$1.")
    .replace(/[\s,\-–—]+/g, " ");
}
