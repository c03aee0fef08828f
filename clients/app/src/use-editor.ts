import { useRef, useState } from "preact/hooks";
import { type Action, useAction } from "./action.js";
import { rememberSubmitted } from "./correction.js";
import type { Entries, Form } from "./form.js";
import { FormClaims, type FormError, type Intent } from "./form-claims.js";
import { replaceRoute } from "./route.js";
import { useSession } from "./session.js";
import { useTexts } from "./texts/index.js";
import { UnfinishedForms } from "./unfinished-forms.js";
import { warningsFor } from "./warnings.js";

/** The state of an open form, and what its controls do. */
export interface Editor {
  form: Form;
  claims: FormClaims;
  /** The claim was submitted before the form opened, so only its texts and receipts can change. */
  locked: boolean;
  /** The reviewer's question that the form answers. */
  question: string | null;
  /** What stops the form. Empty until the first attempt to send it. */
  errors: FormError[];
  /** Changes with each attempt that fails. */
  attempt: unknown;
  /** Likely mistakes that the mentor must confirm before the form is submitted. */
  warnings: string[];
  saving: Action;
  errorOf: (control: string) => string | undefined;
  change: (changes: Partial<Entries> | ((entries: Entries) => Partial<Entries>)) => void;
  /** Makes `send` wait for a file that is being stored. */
  waitFor: (work: Promise<void>) => void;
  /** Returns whether the form can be sent, and shows its errors if not. */
  validate: (intent: Intent) => boolean;
  send: (intent: Intent, confirmedWarnings?: string[]) => void;
  dismissWarnings: () => void;
  discard: (destination: string) => void;
}

export function useEditor(first: Form): Editor {
  const t = useTexts();
  const session = useSession();
  const { client } = session;
  const { offlineId } = first;
  const unfinished = new UnfinishedForms(session);
  const [form, setForm] = useState(first);
  const latest = useRef(form);
  const filesBeingStored = useRef(new Set<Promise<boolean>>());
  const stored = useRef(false);
  const [attempt, setAttempt] = useState<{ intent: Intent } | null>(null);
  const [warnings, setWarnings] = useState<string[]>([]);
  const saving = useAction();
  // Decided once, so that controls do not vanish while the mentor types. A late edit becomes a conflict.
  const [{ locked, question }] = useState(() => {
    const claim = client.claim(offlineId);
    const question = claim?.standing === "question" ? (claim.expense?.rejection_reason ?? null) : null;
    return { locked: claim?.editable === false, question };
  });

  const latestClaims = (): FormClaims => new FormClaims(latest.current, locked, client, t);
  const errorsOf = (claims: FormClaims, intent: Intent): FormError[] => {
    const unanswered = question && intent === "submit" && Object.keys(claims.main.changes).length === 0;
    return [...(unanswered ? [{ control: "answer", message: t.editor.emptyAnswer }] : []), ...claims.errors(intent)];
  };
  const validate = (intent: Intent): boolean => {
    const valid = errorsOf(latestClaims(), intent).length === 0;
    if (!valid) setAttempt({ intent });
    return valid;
  };
  const discard = (destination: string): void => {
    unfinished.forget(offlineId);
    replaceRoute(destination);
  };
  const send = async (intent: Intent, confirmedWarnings: string[]): Promise<void> => {
    // The picker says why a file was not stored.
    const filesStored = (await Promise.all(filesBeingStored.current)).every(Boolean);
    if (!filesStored || stored.current || !validate(intent)) return;
    const claims = latestClaims();
    const found = intent === "submit" ? warningsFor(claims, client, t) : [];
    if (found.some((warning) => !confirmedWarnings.includes(warning))) return setWarnings(found);
    await claims.store(intent);
    stored.current = true;
    // Undo withdraws the claim, which is not what undoing an answer should do.
    if (intent === "submit" && !question) rememberSubmitted(claims.all().map((claim) => claim.offlineId));
    discard(client.claim(offlineId) ? `/claim/${offlineId}` : "/");
  };

  const claims = latestClaims();
  const errors = attempt ? errorsOf(claims, attempt.intent) : [];
  return {
    ...{ form, claims, locked, question, errors, attempt, warnings, saving, validate, discard },
    errorOf: (control) => errors.find((error) => error.control === control)?.message,
    change(changes) {
      const { entries } = latest.current;
      const changed = typeof changes === "function" ? changes(entries) : changes;
      latest.current = { ...latest.current, entries: { ...entries, ...changed } };
      setForm(latest.current);
      unfinished.keep(latest.current);
    },
    waitFor(work) {
      const succeeded = work.then(
        () => true,
        () => false,
      );
      filesBeingStored.current.add(succeeded);
      void succeeded.then(() => filesBeingStored.current.delete(succeeded));
    },
    send: (intent, confirmedWarnings = []) => saving.run(() => send(intent, confirmedWarnings)),
    dismissWarnings: () => setWarnings([]),
  };
}
