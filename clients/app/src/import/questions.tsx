import type { LogChoice, LogPreview } from "@utlegg/client";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useTexts } from "../texts/index.js";
import { isAboutOneRow, type LogProblem } from "./rows.js";

export type OnAnswer = (answer: LogChoice) => void;

/** One button for each answer to a question. */
export function Question({ problem, onAnswer }: { problem: LogProblem; onAnswer: OnAnswer }): JSX.Element {
  return (
    <>
      {problem.choices?.map((choice) => (
        <button key={choice.option + choice.value} type="button" class="button" onClick={() => onAnswer(choice)}>
          {choice.label}
        </button>
      ))}
    </>
  );
}

interface AnswersProps {
  answers: LogChoice[];
  onRemove: (answer: LogChoice) => void;
}

/** What the mentor has answered so far. She can take each answer back. */
export function Answers({ answers, onRemove }: AnswersProps): JSX.Element | null {
  const t = useTexts();
  const describe = ({ option, value, label }: LogChoice): string => {
    const column = t.import.column(value.split("=")[0] ?? "");
    if ((option === "map" || option === "skip") && !label.startsWith(column)) return `${column}: ${label}`;
    return isAboutOneRow({ option }) ? `${t.import.line(Number(value))}: ${label}` : label;
  };
  return answers.length === 0 ? null : (
    <section class="stack tight">
      <h2>{t.import.answers}</h2>
      <ul class="import-answers">
        {answers.map((answer) => (
          <li key={answer.option + answer.value}>
            <span>{describe(answer)}</span>
            <button
              type="button"
              class="link"
              aria-label={`${t.import.undo}: ${describe(answer)}`}
              onClick={() => onRemove(answer)}
            >
              {t.import.undo}
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** Shows what each column was read as, and lets the mentor change that. */
export function Columns({ preview, onAnswer }: { preview: LogPreview; onAnswer: OnAnswer }): JSX.Element | null {
  const t = useTexts();
  const { columns, column_choices: choices } = preview;
  // A choice is applied with a button, because the arrow keys change a closed list's value at every step.
  const [chosen, setChosen] = useState<{ key: string; value: string } | null>(null);
  const apply = (): void => {
    const choice = choices.find(({ value }) => value === chosen?.value);
    if (chosen && choice) onAnswer({ ...choice, value: `${chosen.key}=${choice.value}` });
    setChosen(null);
  };
  return columns.length === 0 ? null : (
    <details class="card">
      <summary>{t.import.columns}</summary>
      <div class="stack">
        {columns.map(({ number, header, key, example, field }) => (
          <div key={number} class="field">
            <label for={`column-${number}`}>{t.import.column(header || String(number))}</label>
            <select
              id={`column-${number}`}
              value={chosen?.key === key ? chosen.value : field}
              aria-describedby={example ? `example-${number}` : undefined}
              onChange={(event) => setChosen({ key, value: event.currentTarget.value })}
            >
              {choices.map(({ value, label }) => (
                <option key={value} value={value}>
                  {label}
                </option>
              ))}
            </select>
            {example && (
              <p id={`example-${number}`} class="hint">
                {t.import.example(example)}
              </p>
            )}
            {chosen?.key === key && (
              <button type="button" class="button" onClick={apply}>
                {t.import.readAgain}
              </button>
            )}
          </div>
        ))}
      </div>
    </details>
  );
}
