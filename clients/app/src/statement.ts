// The yearly statement: what a mentor claimed in one year, and what was approved and paid.
import { type Client, type Expense, sumAmounts } from "@utlegg/client";
import { findType } from "./form.js";
import { typeName, withoutSoftHyphens } from "./format.js";
import type { Session } from "./session.js";
import { approvedAmount } from "./stages.js";
import type { Texts } from "./texts/index.js";

const pageSize = 100;

export interface StatementRow {
  id: string;
  date: string;
  type: string;
  route: string;
  status: string;
  /** The distance of an approved claim. */
  km: string | null;
  claimed: string | null;
  approved: string | null;
  paid: string;
}

/** Fetches the mentor's archived claims of a year. They are no longer on the phone. */
export async function fetchArchived(year: string, { account, client }: Session): Promise<Expense[]> {
  const query = `archived=true&user_id=${account.userId}&from=${year}-01-01&to=${year}-12-31&limit=${pageSize}`;
  const expenses: Expense[] = [];
  let cursor: string | null = "";
  while (cursor !== null) {
    const path: string = `/expenses?${query}${cursor && `&cursor=${encodeURIComponent(cursor)}`}`;
    const page = await client.get<{ items: Expense[]; next_cursor: string | null }>(path);
    expenses.push(...page.items);
    cursor = page.next_cursor || null;
  }
  return expenses;
}

/** Returns a row for each claim of the year that the server has as submitted, the earliest first. */
export function statementRows(year: string, archived: Expense[], client: Client, t: Texts): StatementRow[] {
  const onPhone = client.claims().flatMap(({ expense, paidNok }) => (expense ? { ...expense, paid_nok: paidNok } : []));
  const expenses = new Map([...archived, ...onPhone].map((expense) => [expense.id, expense]));
  return [...expenses.values()]
    .filter(({ status, expense_date }) => status !== "draft" && expense_date?.startsWith(year))
    .map((expense) => rowOf(expense, client, t))
    .sort((a, b) => a.date.localeCompare(b.date) || a.id.localeCompare(b.id));
}

function rowOf(expense: Expense, client: Client, t: Texts): StatementRow {
  const approved = approvedAmount(expense);
  const refused = expense.status === "rejected" && !expense.unlocked;
  const stage = approved ? "approved" : !refused ? "in_review" : expense.withdrawn_at ? "withdrawn" : "rejected";
  const type = expense.supplement_to ? t.claim.supplement : typeName(findType(expense.expense_type_id, client), t);
  return {
    id: expense.id,
    date: expense.expense_date?.slice(0, 10) ?? "",
    type: withoutSoftHyphens(type),
    route: expense.route ?? "",
    status: t.stages[stage].label,
    km: approved && approved !== "0.00" ? expense.distance_km : null,
    claimed: expense.amount_nok,
    approved,
    paid: expense.paid_nok,
  };
}

export function sumOf(rows: StatementRow[], column: "km" | "approved" | "paid"): string {
  return sumAmounts(rows.flatMap((row) => row[column] ?? []));
}

/** Returns the statement as CSV, with the separators that a spreadsheet in the mentor's language expects. */
export function statementCSV(rows: StatementRow[], t: Texts): string {
  const { separator, decimalMark, columns, total } = t.statement;
  // A spreadsheet runs a cell that starts with one of these as a formula.
  const text = (value: string): string => `"${value.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
  const figure = (value: string | null): string => value?.replace(".", decimalMark) ?? "";
  const line = (row: Omit<StatementRow, "id">): string[] => [
    ...[row.date, row.type, row.route, row.status].map(text),
    ...[row.km, row.claimed, row.approved, row.paid].map(figure),
  ];
  const sums = { km: sumOf(rows, "km"), claimed: null, approved: sumOf(rows, "approved"), paid: sumOf(rows, "paid") };
  const lines = [columns.map(text), ...rows.map(line), line({ date: total, type: "", route: "", status: "", ...sums })];
  // Excel needs the byte order mark to read the file as UTF-8.
  return `\ufeff${lines.map((cells) => `${cells.join(separator)}\r\n`).join("")}`;
}
