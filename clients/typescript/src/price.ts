import { decimal, times, twoDecimals } from "./decimal.js";
import type { Values } from "./values.js";
import type { Catalog, Expense, ExpenseType } from "./wire.js";

/** Returns the amount that a submission would claim. The distance and the amount must be readable. */
export function price(type: ExpenseType, values: Values, catalog: Catalog, expense: Expense | null): string | null {
  if (type.category !== "mileage") return values.amount_nok;
  const rate = ratePerKm(values.expense_date, catalog, expense);
  return values.distance_km && twoDecimals(times(decimal(values.distance_km), decimal(rate)));
}

/** Returns the rate for a trip on this day. With no dated rates, a claim that was submitted before keeps its rate. */
export function ratePerKm(day: string | null, catalog: Catalog, expense: Expense | null): string {
  // A catalogue that version 0.1 stored has no rates.
  const rates = catalog.rates ?? [];
  if (rates.length === 0) return expense?.rate_per_km ?? catalog.settings.rate_per_km;
  if (day === null) return catalog.settings.rate_per_km;
  return rates.filter(({ valid_from }) => valid_from <= day).at(-1)?.rate_per_km ?? catalog.base_rate_per_km;
}
