import { decimal, plus, times, twoDecimals } from "./decimal.js";
import type { Values } from "./values.js";
import type { Catalog, Expense, ExpenseType } from "./wire.js";

/** Returns the amount that a submission would claim. The distance and the amount must be readable. */
export function price(type: ExpenseType, values: Values, catalog: Catalog, expense: Expense | null): string | null {
  if (type.category !== "mileage") return values.amount_nok;
  const { rate_per_km, passenger_rate_per_km } = ratesOn(values.expense_date, catalog, expense);
  const forPassengers = times(decimal(passenger_rate_per_km ?? "0"), decimal(`${values.passengers.length}`));
  const perKm = plus(decimal(rate_per_km), forPassengers);
  return values.distance_km && twoDecimals(times(decimal(values.distance_km), perKm));
}

interface Rates {
  rate_per_km: string;
  passenger_rate_per_km?: string | null;
}

/** Returns the rates for a trip on this day. With no dated rates, a claim that was submitted before keeps its rates. */
export function ratesOn(day: string | null, catalog: Catalog, expense: Expense | null): Rates {
  // A catalogue that version 0.1 stored has no rates.
  const rates = catalog.rates ?? [];
  if (rates.length === 0) {
    const rate_per_km = expense?.rate_per_km ?? catalog.settings.rate_per_km;
    return { rate_per_km, passenger_rate_per_km: expense?.passenger_rate_per_km ?? null };
  }
  if (day === null) return catalog.settings;
  return rates.filter(({ valid_from }) => valid_from <= day).at(-1) ?? { rate_per_km: catalog.base_rate_per_km };
}
