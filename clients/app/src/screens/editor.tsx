import type { Fields } from "@utlegg/client";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { ConfirmButton, ConfirmDialog } from "../components/confirm.js";
import { Declaration } from "../components/declaration.js";
import { ErrorSummary } from "../components/error-summary.js";
import { Field } from "../components/field.js";
import { FieldValues, shownFields } from "../components/field-values.js";
import { MoneyFields, OutlayFields } from "../components/money-fields.js";
import { Failure, Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { ReceiptPicker } from "../components/receipt-picker.js";
import { SubmitBar, submitButtonId } from "../components/submit-bar.js";
import { type Form, type Start, startForm } from "../form.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { UnfinishedForms } from "../unfinished-forms.js";
import { type Editor, useEditor } from "../use-editor.js";
import { ClaimScreen } from "./claim.js";

interface Props {
  /** "correct" edits the draft that replaces a claim which was just withdrawn. */
  start: Start | "correct";
  /** The claim to edit, or to fill in a new one from. */
  offlineId: string;
}

export function EditorScreen(props: Props): JSX.Element {
  const t = useTexts();
  if (useSession().client.catalog()) return <FormLoader {...props} />;
  return (
    <Page title={t.editor.newTitle} back="/">
      <p>{t.claims.firstSync}</p>
    </Page>
  );
}

function FormLoader({ start, offlineId }: Props): JSX.Element {
  const t = useTexts();
  const session = useSession();
  const [loaded] = useState(() => {
    const editing = start === "edit" || start === "correct";
    // A new claim's ID is kept in the tab's history, so that a reload finds its form and another tab starts its own.
    const formId = editing ? offlineId : (history.state as string | null);
    const restored = formId && new UnfinishedForms(session).read(formId);
    if (restored) return { first: restored, restored: true };
    const source = session.client.claim(offlineId);
    if (editing && !source) return null;
    const first = startForm(editing ? "edit" : start, source, session.client, t);
    history.replaceState(first.offlineId, "");
    return { first, restored: false };
  });
  return loaded ? <EditorPage {...loaded} start={start} /> : <ClaimScreen offlineId={offlineId} />;
}

function EditorPage({
  first,
  restored,
  start,
}: {
  first: Form;
  restored: boolean;
  start: Props["start"];
}): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const editor = useEditor(first);
  const claim = client.claim(first.offlineId);
  const [title] = useState(() => {
    if (!claim && first.baseVersion === 0) return t.editor.newTitle;
    if (start === "correct") return t.editor.correctTitle;
    return editor.question ? t.editor.answerTitle : editor.locked ? t.editor.addTitle : t.editor.editTitle;
  });
  const back = claim ? `/claim/${first.offlineId}` : "/";
  return (
    // A repeated claim is complete, so it opens at the button, whose description says what was filled in.
    <Page title={title} back={back} focusId={start === "repeat" && !restored ? submitButtonId : undefined}>
      {start === "correct" && (
        <Notice tone="busy" icon="undo">
          {t.editor.correcting}
        </Notice>
      )}
      {restored && (
        <Notice tone="busy" icon="pencil">
          <p>{t.editor.restored}</p>
          <ConfirmButton
            label={t.editor.discard}
            question={t.editor.discardQuestion}
            onConfirm={() => editor.discard(back)}
          />
        </Notice>
      )}
      {claim && <LockedChanges changes={client.changed(editor.claims.lockedChanges, claim.fields)} />}
      <ErrorSummary errors={editor.errors} attempt={editor.attempt} />
      <Controls editor={editor} showAnswer={!!editor.question || first.entries.answer !== ""} />
      {editor.warnings.length > 0 && (
        <ConfirmDialog
          lines={editor.warnings}
          cancelLabel={t.warnings.goBack}
          confirmLabel={t.warnings.submitAnyway}
          onConfirm={() => editor.send("submit", editor.warnings)}
          onClose={editor.dismissWarnings}
        />
      )}
    </Page>
  );
}

function Controls({ editor, showAnswer }: { editor: Editor; showAnswer: boolean }): JSX.Element {
  const t = useTexts();
  const { form, claims, locked, question, errorOf, change } = editor;
  const claim = useSession().client.claim(form.offlineId);
  const needs = (rule: "requires_route" | "requires_purpose"): boolean => claims.all().some(({ type }) => type?.[rule]);
  const intent = locked ? "save" : "submit";
  const text = (name: "route" | "description" | "answer") => ({
    id: name,
    value: form.entries[name],
    error: errorOf(name),
    onInput: (value: string) => change({ [name]: value }),
  });
  // Enter in a field moves to the button, which says the date and the amount. Only a new press of Enter sends.
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== "Enter" || event.defaultPrevented || event.target instanceof HTMLTextAreaElement) return;
    const inField = event.target instanceof HTMLInputElement;
    if (inField || event.repeat) event.preventDefault();
    if (inField && editor.validate(intent)) document.getElementById(submitButtonId)?.focus();
  };
  const onSubmit = (event: Event): void => {
    event.preventDefault();
    editor.send(intent);
  };
  return (
    <form class="stack" noValidate onKeyDown={onKeyDown} onSubmit={onSubmit}>
      {question && (
        <Notice tone="warn" icon="speech">
          <h2>{t.stages.question.label}</h2>
          <blockquote id="question">{question}</blockquote>
        </Notice>
      )}
      {showAnswer && <Field {...text("answer")} kind="lines" label={t.editor.answer} describedBy="question" />}
      {!locked && <MoneyFields editor={editor} />}
      <Field
        {...text("route")}
        label={needs("requires_route") ? t.fields.route : t.editor.route}
        hint={t.editor.routeHint}
      />
      <OutlayFields editor={editor} />
      <Field
        {...text("description")}
        kind="lines"
        label={needs("requires_purpose") ? t.editor.purpose : t.editor.description}
        hint={t.editor.descriptionHint}
      />
      <ReceiptPicker
        id="receipts"
        digests={form.entries.receipts}
        missing={claim?.missingReceipts}
        fixed={locked ? form.original.receipts : []}
        legend={claims.main.check?.requiresReceipt ? t.receipts.required : t.receipts.optional}
        error={errorOf("receipts")}
        onChange={(edit) => change(({ receipts }) => ({ receipts: edit(receipts) }))}
        onStoring={editor.waitFor}
      />
      {!locked && claims.all().some(({ type }) => type?.requires_confidentiality_declaration) && (
        <Declaration error={errorOf("sign")} />
      )}
      <Failure of={editor.saving} />
      <SubmitBar claims={claims} locked={locked} />
      {!locked && claim?.standing !== "queued" && claim?.standing !== "waiting" && (
        <button type="button" class="button" onClick={() => editor.send("save")}>
          {t.editor.saveDraft}
        </button>
      )}
    </form>
  );
}

/** Shows what the mentor typed before the claim was submitted, and can no longer send. */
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
