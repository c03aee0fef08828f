import type { LogChoice, LogPreview } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { Failure, Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { FileButton } from "./file-button.js";
import { Answers, Columns, Question } from "./questions.js";
import { Review } from "./review.js";
import { isAboutOneRow, withAnswer } from "./rows.js";

// The server's limit. Checking it here saves a slow upload that would be refused.
const maxFileMiB = 2;

interface Log {
  file: File;
  bytes: Uint8Array;
  answers: LogChoice[];
  preview: LogPreview;
}

export function ImportScreen(): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const reading = useAction();
  const [log, setLog] = useState<Log | null>(null);
  const [tooLarge, setTooLarge] = useState(false);
  const [queued, setQueued] = useState<number | null>(null);
  const result = useRef<HTMLDivElement>(null);

  const read = (file: File, answers: LogChoice[], knownBytes?: Uint8Array): void =>
    reading.run(async () => {
      const bytes = knownBytes ?? new Uint8Array(await file.arrayBuffer());
      // The server pairs the rows with the claims that it has, so it gets this device's edits first.
      if (!knownBytes) await client.syncClaims();
      setLog({ file, bytes, answers, preview: await client.previewLog(bytes, answers) });
    });
  const pick = ([file]: File[]): void => {
    if (!file || reading.busy) return;
    const fits = file.size <= maxFileMiB * 2 ** 20;
    setLog(null);
    setQueued(null);
    setTooLarge(!fits);
    if (fits) read(file, []);
  };
  const finish = (count: number): void => {
    setQueued(count);
    setLog(null);
  };

  // Each step replaces the one before, so a screen reader is taken to its heading. An answer about one row keeps her place.
  const step = JSON.stringify([log?.answers.filter((answer) => !isAboutOneRow(answer)), queued]);
  useEffect(() => result.current?.querySelector<HTMLElement>("h2")?.focus(), [step]);

  return (
    <Page title={t.import.title} back="/">
      {log ? <p class="lead">{log.file.name}</p> : queued === null && <p class="lead">{t.import.lead}</p>}
      <div ref={result} class="stack" hidden={!log && queued === null}>
        {queued !== null && (
          <Notice tone="good" icon="check">
            <h2 tabIndex={-1}>{t.import.queued(queued)}</h2>
            <p>{t.import.queuedHelp}</p>
            <a href="#/">{t.import.seeClaims}</a>
          </Notice>
        )}
        {log && <Steps log={log} onAnswers={(answers) => read(log.file, answers, log.bytes)} onQueued={finish} />}
      </div>
      <div class="import-status" aria-live="polite">
        {reading.busy && (
          <Notice tone="busy" icon="clock">
            {t.import.reading}
          </Notice>
        )}
        {tooLarge ? <Notice tone="bad">{t.import.tooLarge(maxFileMiB)}</Notice> : <Failure of={reading} />}
      </div>
      <FileButton
        id="log-file"
        label={log || queued !== null ? t.import.chooseAnother : t.import.choose}
        accept=".csv,.tsv,.txt,.xlsx,text/csv,text/plain,application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
        onPick={pick}
      />
    </Page>
  );
}

interface StepsProps {
  log: Log;
  onAnswers: (answers: LogChoice[]) => void;
  onQueued: (count: number) => void;
}

function Steps({ log: { answers, preview }, onAnswers, onQueued }: StepsProps): JSX.Element {
  const t = useTexts();
  const [question] = preview.questions;
  const answer = (choice: LogChoice): void => onAnswers(withAnswer(answers, choice));
  return (
    <>
      {question && (
        <section class="card stack tight">
          <h2 tabIndex={-1}>{question.message}</h2>
          <Question problem={question} onAnswer={answer} />
          {!question.choices && <p class="hint">{t.import.fixInFile}</p>}
        </section>
      )}
      <Review
        key={answers.find(({ option }) => option === "sheet")?.value}
        preview={preview}
        onAnswer={answer}
        onQueued={onQueued}
      />
      <Answers answers={answers} onRemove={(removed) => onAnswers(answers.filter((kept) => kept !== removed))} />
      <Columns preview={preview} onAnswer={answer} />
    </>
  );
}
