import { type LogPreview, sumAmounts } from "@utlegg/client";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { Failure, Notice } from "../components/notice.js";
import { commaList, kroner } from "../format.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { FileButton } from "./file-button.js";
import { type OnAnswer, Question } from "./questions.js";
import { NewRow, OtherRow, PagedList } from "./row-list.js";
import { fileName, queueRow, type Row, rowsOf, sharedQuestions } from "./rows.js";

interface Props {
  preview: LogPreview;
  onAnswer: OnAnswer;
  onQueued: (count: number) => void;
}

/** Lists the rows as they were read, and sends those that the mentor leaves ticked. */
export function Review({ preview, onAnswer, onQueued }: Props): JSX.Element | null {
  const t = useTexts();
  const { client } = useSession();
  const sending = useAction();
  const [progress, setProgress] = useState(0);
  const [ticks, setTicks] = useState(new Map<string, boolean>());
  const [files, setFiles] = useState(new Map<string, File>());
  // After a failure, the rows that were queued before it are no longer new.
  const rows = useMemo(() => rowsOf(preview, client), [preview, sending.failure]);
  if (preview.questions.length > 0) return null;

  const inState = (state: Row["state"]): Row[] => rows.filter((row) => row.state === state);
  const [newRows, unreadable, sent] = [inState("new"), inState("unreadable"), inState("sent")];
  const isTicked = (row: Row): boolean => ticks.get(row.key) ?? !row.looksEntered;
  const tick = (changed: Row[], value: boolean): void =>
    setTicks(new Map([...ticks, ...changed.map(({ key }) => [key, value] as const)]));
  const ticked = newRows.filter(isTicked);
  const missingFiles = new Set(ticked.flatMap((row) => row.fileNames).filter((name) => !files.has(name)));
  const ignored = preview.columns.filter(({ field }) => field === "ignore");
  const send = (): void =>
    sending.run(async () => {
      for (const [index, row] of ticked.entries()) {
        setProgress(index);
        await queueRow(row, files, client);
      }
      onQueued(ticked.length);
    });

  return (
    <>
      <section class="card stack tight">
        <h2 tabIndex={-1}>
          {commaList(
            t.import.newRows(newRows.length),
            unreadable.length > 0 && t.import.unreadableRows(unreadable.length),
            sent.length > 0 && t.import.sentRows(sent.length),
            preview.skipped_lines.length > 0 && t.import.skippedLines(preview.skipped_lines.length),
          )}
        </h2>
        {ignored.length > 0 && (
          <p class="hint">{t.import.ignored(ignored.map(({ header, number }) => header || number).join(", "))}</p>
        )}
        {preview.notes.map((note) => (
          <details key={note.message}>
            <summary>{note.message}</summary>
            <div class="stack tight">
              <Question problem={note} onAnswer={onAnswer} />
            </div>
          </details>
        ))}
      </section>
      {sharedQuestions(unreadable).map(({ problem, count }) => (
        <Notice key={problem.message} tone="warn">
          <h2>{t.import.affected(count)}</h2>
          <p>{problem.message}</p>
          <Question problem={problem} onAnswer={onAnswer} />
        </Notice>
      ))}
      {unreadable.length > 0 && (
        <section class="stack tight">
          <h2>{t.import.unreadableTitle}</h2>
          <p class="hint">{t.import.fixInFile}</p>
          <PagedList items={unreadable} pageSize={5} show={(row) => <OtherRow row={row} onAnswer={onAnswer} />} />
        </section>
      )}
      {/* Each queued claim redraws the screen, which is quick without the list. */}
      {newRows.length > 0 && !sending.busy && (
        <fieldset class="stack tight">
          <legend>{t.import.newTitle}</legend>
          <button type="button" class="link" onClick={() => tick(newRows, ticked.length === 0)}>
            {ticked.length === 0 ? t.import.tickAll : t.import.tickNone}
          </button>
          <PagedList
            items={newRows}
            show={(row) => (
              <NewRow row={row} files={files} ticked={isTicked(row)} onTick={(value) => tick([row], value)} />
            )}
          />
          <p class="hint" aria-live="polite">
            {missingFiles.size > 0 ? t.import.missingFiles(missingFiles.size) : files.size > 0 && t.import.allFiles}
          </p>
          {newRows.some((row) => row.fileNames.length > 0) && (
            <FileButton
              id="receipt-files"
              label={t.import.chooseReceipts}
              accept="image/*,application/pdf"
              multiple
              onPick={(picked) => setFiles(new Map([...files, ...picked.map((f) => [fileName(f.name), f] as const)]))}
            />
          )}
        </fieldset>
      )}
      {sent.length > 0 && (
        <details class="card">
          <summary>{t.import.sentTitle(sent.length)}</summary>
          <PagedList items={sent} show={(row) => <OtherRow row={row} onAnswer={onAnswer} />} />
        </details>
      )}
      {preview.skipped_lines.length > 0 && (
        <details class="card">
          <summary>{t.import.skippedTitle(preview.skipped_lines.length)}</summary>
          <PagedList items={preview.skipped_lines} show={({ line, reason }) => `${t.import.line(line)}: ${reason}`} />
        </details>
      )}
      {ticked.length > 0 && (
        <div class="sticky-actions">
          <Failure of={sending} />
          <button type="button" class="button primary" aria-disabled={sending.busy} onClick={send}>
            {sending.busy
              ? t.import.sending(progress, ticked.length)
              : t.import.send(ticked.length, kroner(sumAmounts(ticked.flatMap((row) => row.amount_nok ?? [])), t))}
          </button>
        </div>
      )}
    </>
  );
}
