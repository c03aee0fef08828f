// Turns the server's reading of a log into what the import screen shows and sends.
import type { Client, ExpenseType, Fields, LogChoice, LogPreview } from "@utlegg/client";
import { receiptBytes } from "../photo.js";
import { isClaimed } from "../stages.js";

type PreviewRow = LogPreview["rows"][number];
export type LogProblem = PreviewRow["errors"][number];

export interface Row extends PreviewRow {
  /** Its line, and its place among the claims of that line. It stays the same when the file is read again. */
  key: string;
  type: ExpenseType | undefined;
  state: "new" | "sent" | "unreadable";
  /** A claim that the mentor entered in the app has the same day, type and amount. */
  looksEntered: boolean;
  /** The names of its receipt files, without their folders. */
  fileNames: string[];
}

export function rowsOf(preview: LogPreview, client: Client): Row[] {
  const types = new Map(client.catalog()?.expense_types.map((type) => [type.code, type]));
  const inLog = new Set(preview.rows.map((row) => row.offline_id));
  const entered = new Set(
    client
      .claims()
      .filter((claim) => isClaimed(claim) && !inLog.has(claim.offlineId))
      .map(({ type, values }) => [values.expense_date, type?.code, values.amount_nok].join()),
  );
  const firstOfLine = new Map(preview.rows.map(({ line }, index) => [line, index] as const).reverse());
  return preview.rows.map((row, index) => ({
    ...row,
    key: [row.line, index - (firstOfLine.get(row.line) ?? 0)].join(),
    type: types.get(row.expense_type_code ?? ""),
    state: stateOf(row, client),
    looksEntered: entered.has([row.expense_date, row.expense_type_code, row.amount_nok].join()),
    fileNames: (row.submit?.receipt_names ?? []).flatMap((cell) => cell.split(/[;|\n]|(?<=\.\w{3,4}),/)).map(fileName),
  }));
}

function stateOf(row: PreviewRow, client: Client): Row["state"] {
  // The server does not know the claims that are still in this device's queue.
  if (row.submit) return client.claim(row.offline_id ?? "") ? "sent" : "new";
  return row.outcome === "unchanged" ? "sent" : "unreadable";
}

/** Returns a file's name in the form in which names are compared. */
export function fileName(path: string): string {
  const name = path.replaceAll('"', "").split(/[\\/]/).at(-1) ?? "";
  return name.trim().normalize("NFC").toLowerCase();
}

/** Reports whether an answer is about one row. The other answers can change how every row is read. */
export function isAboutOneRow({ option }: Pick<LogChoice, "option">): boolean {
  return option === "new" || option === "same";
}

/** Returns the questions that rows raise about the whole file, each once, with the number of rows that raise it. */
export function sharedQuestions(rows: Row[]): { problem: LogProblem; count: number }[] {
  const questions = new Map<string, { problem: LogProblem; count: number }>();
  for (const problem of rows.flatMap((row) => row.errors)) {
    if (!problem.choices || problem.choices.some(isAboutOneRow)) continue;
    const key = JSON.stringify(problem.choices);
    const known = questions.get(key) ?? { problem, count: 0 };
    questions.set(key, { ...known, count: known.count + 1 });
  }
  return [...questions.values()];
}

/** Adds an answer, in place of an earlier answer to the same question. */
export function withAnswer(answers: LogChoice[], answer: LogChoice): LogChoice[] {
  // Another tab has other columns and other lines.
  if (answer.option === "sheet") return [answer];
  return [...answers.filter((earlier) => subjectOf(earlier) !== subjectOf(answer)), answer];
}

function subjectOf(answer: LogChoice): string {
  const { option, value } = answer;
  if (isAboutOneRow(answer)) return `line ${value}`;
  if (option === "map") return `map ${value.slice(0, value.lastIndexOf("="))}`;
  return option === "skip" ? `skip ${value}` : option;
}

/** Queues a row with those of its receipts that the mentor has picked. It does nothing if the row is queued already. */
export async function queueRow(row: Row, files: Map<string, File>, client: Client): Promise<void> {
  if (!row.submit || !row.offline_id || client.claim(row.offline_id)) return;
  const fields = { ...row.submit.fields } as Fields;
  const receipts = new Set<string>();
  for (const file of row.fileNames.flatMap((name) => files.get(name) ?? [])) {
    receipts.add(await client.addReceipt(await receiptBytes(file)));
  }
  if (receipts.size > 0) fields.receipts = [...receipts];
  await client.submit(fields, { offlineId: row.offline_id, resent: row.submit.resent });
}
