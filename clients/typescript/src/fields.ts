import { claimFields } from "./generated/claim-fields.js";
import { readFields, valueFields, type Values } from "./values.js";
import type { Catalog, Expense, Fields } from "./wire.js";

export type { Fields };

const moneyFields = ["expense_type_code" as const, ...claimFields.filter(({ money }) => money).map(({ name }) => name)];

/** Reports whether the fields name the type, the amount, the distance, the date or the passengers. */
export function touchesMoney(fields: Fields): boolean {
  return moneyFields.some((name) => fields[name] !== undefined);
}

/** Combines sets of fields. A later value replaces an earlier one. */
export function overlay(...layers: Fields[]): Fields {
  const result: Record<string, unknown> = {};
  for (const layer of layers) {
    // A type has two names, and a new one replaces both.
    if (layer.expense_type_id !== undefined || layer.expense_type_code !== undefined) {
      delete result.expense_type_id;
      delete result.expense_type_code;
    }
    for (const [name, value] of Object.entries(layer)) if (value !== undefined) result[name] = value;
  }
  return result;
}

/** Returns the fields that would make this expense again. It leaves out what the server computes or links. */
export function fieldsOf(expense: Expense, catalog: Catalog | null): Fields {
  const { expense_type_id, expense_type_code } = expense;
  const type = catalog?.expense_types.find(({ id }) => id === expense_type_id);
  // A type that was lost in a restore may have been made again, under its code.
  const fields: Record<string, unknown> = type ? { expense_type_id } : { expense_type_code };
  for (const { name } of valueFields) {
    if (name !== "amount_nok" || type?.category !== "mileage") fields[name] = expense[name] ?? null;
  }
  return fields;
}

/** Returns those of `wanted` whose meaning differs from `present`, however they are spelled. */
export function differences(wanted: Fields, present: Fields, catalog: Catalog | null): Fields {
  const [next, now] = [readFields(overlay(present, wanted), catalog, "en"), readFields(present, catalog, "en")];
  const differs = (name: string): boolean => {
    if (name === "expense_type_id" || name === "expense_type_code") return !next.type || next.type !== now.type;
    if (name === "amount_nok" && next.type?.category === "mileage") return false;
    if (name === "expense_date" && next.time !== now.time) return true;
    return JSON.stringify(next.values[name as keyof Values]) !== JSON.stringify(now.values[name as keyof Values]);
  };
  return Object.fromEntries(Object.entries(wanted).filter(([name]) => differs(name)));
}
