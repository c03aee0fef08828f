import { invalid } from "./errors.js";
import { issue, type Language } from "./messages.js";
import type { QueuedDeclaration, State } from "./state.js";

const maxNameCharacters = 200;

/** Returns a declaration that is signed now. It throws if the name is empty or too long. */
export function newDeclaration(signedName: string, nowMs: number, language: Language): QueuedDeclaration {
  const name = signedName.trim();
  const { length } = [...name];
  if (length === 0) throw invalid(issue("required", "signed_name", language));
  if (length > maxNameCharacters) {
    throw invalid(issue("text_too_long", "signed_name", language, `${maxNameCharacters}`, `${length}`));
  }
  return { signed_name: name, signed_at: new Date(nowMs).toISOString() };
}

/** Returns the ID and contents of a declaration that is waiting to be sent, if there is one. */
export function pendingDeclaration(state: State): [string, QueuedDeclaration] | undefined {
  return state.declarations.entries().find(([, declaration]) => !declaration.error);
}

/** Reports whether a declaration is valid now, or is signed and waiting to be sent. A revoked one has expired. */
export function hasDeclaration(state: State, nowMs: number): boolean {
  const queued = state.declarations.values().filter(({ error }) => !error);
  const all = [...queued, ...(state.feed.catalog?.declarations ?? [])];
  return all.some(({ expires_at }) => expires_at === undefined || Date.parse(expires_at) > nowMs);
}
