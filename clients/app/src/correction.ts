import type { Claim } from "@utlegg/client";
import { replaceRoute } from "./route.js";
import type { Session } from "./session.js";
import { UnfinishedForms } from "./unfinished-forms.js";

/** The offline IDs of the claims that the last form submitted, the main claim first. */
let justSubmitted: string[] = [];

export function rememberSubmitted(offlineIds: string[]): void {
  justSubmitted = offlineIds;
}

/** Returns the claims that were submitted together with this one, if that has just happened. */
export function submittedWith(offlineId: string): string[] {
  return justSubmitted[0] === offlineId ? justSubmitted : [];
}

/** Withdraws the claims, makes a draft from each, and opens the first draft in the editor. It works offline. */
export async function correctClaims(claims: Claim[], session: Session): Promise<void> {
  const drafts: string[] = [];
  for (const { offlineId } of claims) {
    drafts.push(await session.client.correct(offlineId));
    new UnfinishedForms(session).forget(offlineId);
  }
  replaceRoute(`/correct/${drafts[0]}`);
}
