import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { commaList, day, kilometres, kroner, typeName } from "../format.js";
import { type Texts, useTexts } from "../texts/index.js";
import { type OnAnswer, Question } from "./questions.js";
import { isAboutOneRow, type Row } from "./rows.js";

const itemsPerPage = 50;

interface ListProps<Item> {
  items: Item[];
  show: (item: Item) => ComponentChildren;
  /** How many items are shown at first. */
  pageSize?: number;
}

/** A list that is shown a page at a time, since a log can have thousands of rows. */
export function PagedList<Item>({ items, show, pageSize = itemsPerPage }: ListProps<Item>): JSX.Element {
  const t = useTexts();
  const [count, setCount] = useState(pageSize);
  const list = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => {
    if (count > pageSize) (list.current?.children[count - itemsPerPage] as HTMLElement | undefined)?.focus();
  }, [count]);
  return (
    <>
      <ul ref={list} class="stack tight">
        {items.slice(0, count).map((item, index) => (
          <li key={index} tabIndex={-1}>
            {show(item)}
          </li>
        ))}
      </ul>
      {items.length > count && (
        <button type="button" class="button" onClick={() => setCount(count + itemsPerPage)}>
          {t.import.more(items.length - count)}
        </button>
      )}
    </>
  );
}

function Values({ row, t }: { row: Row; t: Texts }): JSX.Element {
  const { expense_date: date, distance_km: distance, amount_nok: amount } = row;
  return (
    <>
      <b>
        {commaList(row.type && typeName(row.type, t), distance && kilometres(distance, t), amount && kroner(amount, t))}
      </b>{" "}
      <span>{commaList(date && day(date, t), row.route, row.description)}</span>{" "}
      {row.passengers && <span>{`${t.fields.passengers}: ${row.passengers.join(", ")}`}</span>}{" "}
      <span class="hint">{t.import.line(row.line)}</span>{" "}
    </>
  );
}

interface NewRowProps {
  row: Row;
  files: Map<string, File>;
  ticked: boolean;
  onTick: (ticked: boolean) => void;
}

export function NewRow({ row, files, ticked, onTick }: NewRowProps): JSX.Element {
  const t = useTexts();
  const warnings = [
    ...(row.looksEntered ? [t.import.looksEntered] : []),
    ...row.errors.map(({ message }) => t.import.willWait(message)),
    ...row.fileNames.filter((name) => !files.has(name)).map(t.import.missingFile),
    ...row.notices.map(({ message }) => message),
  ];
  return (
    <label class="choice">
      <input type="checkbox" checked={ticked} onChange={(event) => onTick(event.currentTarget.checked)} />
      <span class="import-row">
        <Values row={row} t={t} />
        {warnings.length > 0 && <span class="import-warning">{warnings.join(" ")}</span>}
      </span>
    </label>
  );
}

/** A row that is not sent now: it was sent before, or it cannot be read. */
export function OtherRow({ row, onAnswer }: { row: Row; onAnswer: OnAnswer }): JSX.Element {
  const t = useTexts();
  return (
    <div class={row.state === "sent" ? "import-row" : "import-row card"}>
      <Values row={row} t={t} />
      {[...row.errors, ...row.notices].map((problem) => (
        <div key={problem.message} class="stack tight">
          <p class="import-warning">{problem.message}</p>
          {problem.choices?.some(isAboutOneRow) && <Question problem={problem} onAnswer={onAnswer} />}
        </div>
      ))}
    </div>
  );
}
