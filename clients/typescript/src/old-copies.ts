// Version 0.1 stored expenses before the server had some of today's fields. A sync only brings an expense whose
// version has changed, so those fields are fetched from the list of expenses.
import type { Replica } from "./replica.js";
import type { Expense } from "./wire.js";

const addedFields = [
  "paid_nok",
  "owed_nok",
  "unlocked",
  "amount_reason",
  "supplement_to",
  "withdrawn_at",
  "expense_day",
] as const;
const pageExpenses = 200;

interface Page {
  items: Expense[];
  next_cursor: string | null;
}

/** Adds the newer fields to stored expenses that lack them. It makes no request if there are none. */
export async function completeOldCopies(
  replica: Replica,
  userId: string,
  get: (path: string) => Promise<Page>,
): Promise<void> {
  if (!replica.state.claims.values().some(({ expense }) => expense && isOld(expense))) return;
  let cursor: string | null = "";
  while (cursor !== null) {
    const page: Page = await get(
      `/expenses?user_id=${userId}&limit=${pageExpenses}&cursor=${encodeURIComponent(cursor)}`,
    );
    await replica.update(({ claims }) => {
      for (const fresh of page.items) {
        const record = claims.get(fresh.offline_id);
        if (record?.expense?.version !== fresh.version || !isOld(record.expense)) continue;
        const added = Object.fromEntries(addedFields.map((name) => [name, fresh[name]]));
        claims.set(fresh.offline_id, { ...record, expense: { ...record.expense, ...added } });
      }
    });
    cursor = page.next_cursor || null;
  }
}

function isOld(expense: Partial<Expense>): boolean {
  return expense.paid_nok === undefined;
}
