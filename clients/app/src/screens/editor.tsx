import type { Fields, Issue } from "@utlegg/client";
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { ConfirmButton } from "../components/confirm.js";
import { Declaration } from "../components/declaration.js";
import { ErrorSummary } from "../components/error-summary.js";
import { Field } from "../components/field.js";
import { FieldValues, shownFields } from "../components/field-values.js";
import { MoneyFields } from "../components/money-fields.js";
import { Failure, Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { ReceiptPicker } from "../components/receipts.js";
import { chosenType, type Entries, fieldsOf, type Form, splitMoney, type Start, startForm } from "../form.js";
import { replaceRoute } from "../route.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { UnfinishedForms } from "../unfinished-forms.js";
import { ClaimScreen } from "./claim.js";

type Intent = "save" | "submit";

const controls: Record<string, string> = {
  expense_type_id: "type",
  distance_km: "distance",
  amount_nok: "amount",
  expense_date: "date",
  confidentiality_declaration_id: "sign",
};

interface Props {
  start: Start;
  /** The claim to edit, or to fill in a new one from. */
  offlineId: string;
}

export function EditorScreen(props: Props): JSX.Element {
  const t = useTexts();
  if (useSession().client.catalog()) return <FormOpener {...props} />;
  return (
    <Page title={t.editor.newTitle} back="/">
      <p>{t.claims.firstSync}</p>
    </Page>
  );
}

function FormOpener({ start, offlineId }: Props): JSX.Element {
  const t = useTexts();
  const session = useSession();
  const [opened] = useState(() => {
    // The tab's history names a new claim's form, so that a reload finds it and another tab starts its own.
    const formId = start === "edit" ? offlineId : (history.state as string | null);
    const restored = formId && new UnfinishedForms(session).read(formId);
    if (restored) return { first: restored, restored: true };
    const source = session.client.claim(offlineId);
    if (start === "edit" && !source) return null;
    const first = startForm(start, source, session.client, t);
    history.replaceState(first.offlineId, "");
    return { first, restored: false };
  });
  return opened ? <Editor {...opened} /> : <ClaimScreen offlineId={offlineId} />;
}

function Editor({ first, restored }: { first: Form; restored: boolean }): JSX.Element {
  const t = useTexts();
  const session = useSession();
  const { client } = session;
  const unfinished = new UnfinishedForms(session);
  const { offlineId, original, baseVersion } = first;
  const [form, setForm] = useState(first);
  const latest = useRef(form);
  const storing = useRef<Promise<boolean> | null>(null);
  const saved = useRef(false);
  const [attempt, setAttempt] = useState<{ intent: Intent } | null>(null);
  const saving = useAction();

  const claim = client.claim(offlineId);
  // Decided once, so that controls do not vanish under the mentor's hands. A late edit becomes a conflict.
  const [locked] = useState(claim?.editable === false);
  const [question] = useState(claim?.standing === "question" && claim.expense?.rejection_reason);
  const [title] = useState(titleOf(!claim && baseVersion === 0, locked, !!question));

  const change = (changes: Partial<Entries>): void => {
    latest.current = { ...latest.current, entries: { ...latest.current.entries, ...changes } };
    setForm(latest.current);
    unfinished.keep(latest.current);
  };
  const changesIn = (entries: Entries) => client.changed(fieldsOf(entries, client, t), fieldsOf(original, client, t));
  const changesToSend = (entries: Entries) => (locked ? splitMoney(changesIn(entries))[1] : changesIn(entries));
  const errorsFor = (intent: Intent, entries: Entries): Issue[] => {
    const check = client.check(locked ? changesToSend(entries) : fieldsOf(entries, client, t), offlineId);
    return check && (intent === "submit" || !check.storable) ? check.errors : [];
  };
  const leave = (destination: string): void => {
    unfinished.forget(offlineId);
    replaceRoute(destination);
  };
  const finish = async (intent: Intent): Promise<void> => {
    // The picker says why a file was not stored.
    if ((await storing.current) === false || saved.current) return;
    const { entries } = latest.current;
    if (errorsFor(intent, entries).length > 0) return setAttempt({ intent });
    const changes = changesToSend(entries);
    // A claim that has left the phone may have been paid, so the server keeps these values as a conflict.
    await client[intent](client.claim(offlineId) ? changes : fieldsOf(entries, client, t), { offlineId, baseVersion });
    saved.current = true;
    leave(client.claim(offlineId) ? `/claim/${offlineId}` : "/");
  };
  const waitFor = (work: Promise<void>): void => {
    const stored = work.then(
      () => true,
      () => false,
    );
    storing.current = stored.finally(() => (storing.current = null));
  };
  const submit = (event: Event): void => {
    event.preventDefault();
    saving.run(() => finish(locked ? "save" : "submit"));
  };

  const { entries } = form;
  const type = chosenType(entries, client);
  const check = client.check(fieldsOf(entries, client, t), offlineId);
  const errors = (attempt ? errorsFor(attempt.intent, entries) : []).map(({ field, message }) => ({
    // The amount of a mileage claim has no control: it follows from the distance.
    control: field === "amount_nok" && type?.category === "mileage" ? "distance" : (controls[field] ?? field),
    message,
  }));
  const errorOf = (control: string): string | undefined => errors.find((error) => error.control === control)?.message;
  const text = (name: "route" | "description" | "answer") => ({
    id: name,
    value: entries[name],
    error: errorOf(name),
    onInput: (value: string) => change({ [name]: value }),
  });
  // A screen reader reads a hint before the distance is typed, so the amount is read again with the button.
  const priced = !locked && type?.category === "mileage" && !!check?.amountNok;
  const back = claim ? `/claim/${offlineId}` : "/";
  return (
    <Page title={t.editor[title]} back={back}>
      {restored && (
        <Notice tone="busy" icon="pencil">
          <p>{t.editor.restored}</p>
          <ConfirmButton label={t.editor.discard} question={t.editor.discardQuestion} onConfirm={() => leave(back)} />
        </Notice>
      )}
      {locked && claim && <LockedChanges changes={client.changed(splitMoney(changesIn(entries))[0], claim.fields)} />}
      <ErrorSummary errors={errors} attempt={attempt} />
      <form class="stack" noValidate onSubmit={submit}>
        {question && (
          <Notice tone="warn" icon="speech">
            <h2>{t.stages.question.label}</h2>
            <blockquote>{question}</blockquote>
          </Notice>
        )}
        {(question || first.entries.answer) && <Field {...text("answer")} kind="lines" label={t.editor.answer} />}
        {!locked && (
          <MoneyFields
            form={form}
            rate={claim?.expense?.rate_per_km}
            check={check}
            errorOf={errorOf}
            onChange={change}
          />
        )}
        <Field {...text("route")} label={t.editor.route} hint={t.editor.routeHint} />
        <Field {...text("description")} kind="lines" label={t.editor.description} hint={t.editor.descriptionHint} />
        <ReceiptPicker
          digests={entries.receipts}
          missing={claim?.missingReceipts ?? []}
          fixed={locked ? original.receipts : []}
          required={!!check?.requiresReceipt}
          error={errorOf("receipts")}
          onChange={(edit) => change({ receipts: edit(latest.current.entries.receipts) })}
          onStoring={waitFor}
        />
        {!locked && type?.requires_confidentiality_declaration && <Declaration error={errorOf("sign")} />}
        <Failure of={saving} />
        <div class="sticky-actions">
          <button class="button primary" aria-describedby={priced ? "distance-hint" : undefined}>
            {locked ? t.editor.save : t.editor.submit}
          </button>
        </div>
        {!locked && claim?.standing !== "queued" && claim?.standing !== "waiting" && (
          <button type="button" class="button" onClick={() => saving.run(() => finish("save"))}>
            {t.editor.saveDraft}
          </button>
        )}
      </form>
    </Page>
  );
}

/** What a form holds from before its claim was submitted, and can no longer change. */
function LockedChanges({ changes }: { changes: Fields }): JSX.Element | null {
  const t = useTexts();
  const names = shownFields(Object.keys(changes), t);
  return names.length === 0 ? null : (
    <Notice tone="warn">
      <p>{t.editor.tooLate}</p>
      <FieldValues names={names} values={changes} />
    </Notice>
  );
}

function titleOf(isNew: boolean, locked: boolean, asked: boolean): `${"new" | "edit" | "add" | "answer"}Title` {
  if (isNew) return "newTitle";
  if (asked) return "answerTitle";
  return locked ? "addTitle" : "editTitle";
}
