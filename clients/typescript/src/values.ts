import { parseDate } from "./date.js";
import { compare, round, twoDecimals } from "./decimal.js";
import { claimFields } from "./generated/claim-fields.js";
import { issue, type Language, type MessageKey } from "./messages.js";
import { parseNumber } from "./number.js";
import type { Catalog, Expense, ExpenseType, Fields, Issue } from "./wire.js";

const maxTextCharacters = 2000;
export const maxReceipts = 10;
const maxPassengers = 8;
const maxNameCharacters = 100;
const quotedCharacters = 40;
const defaultTimeZone = "Europe/Oslo";

const figures = {
  money: { units: ["kroner", "kr.", "kr", "nok"], limitHundredths: 10n ** 12n },
  distance: { units: ["km"], limitHundredths: 10n ** 8n },
};

type ValueField = Exclude<(typeof claimFields)[number], { kind: "type" } | { set_by_server: true }>;

/** The fields that the mentor writes, apart from the type. */
export const valueFields = claimFields.filter(
  (field): field is ValueField => field.kind !== "type" && !field.set_by_server,
);

/**
 * A claim's fields as the server spells them. One that cannot be read stays as it was typed. Figures have two
 * decimals, such as "43.75", and a date is the day in the organization's time zone, such as "2026-03-01".
 */
export type Values = {
  [Field in ValueField as Field["name"]]: Field["kind"] extends "receipts" | "names" ? string[] : string | null;
};

export interface ParsedFields {
  type: ExpenseType | undefined;
  values: Values;
  /** The time of day that goes with `expense_date`. */
  time: string | undefined;
  /** Why the server could not store these fields. */
  errors: Issue[];
}

export function timeZoneOf(catalog: Catalog | null): string {
  return catalog?.settings.time_zone ?? defaultTimeZone;
}

/** Reads fields as the server does, and returns their values with the errors that the server would give. */
export function readFields(fields: Fields, catalog: Catalog | null, language: Language): ParsedFields {
  const reader = new Reader(fields, timeZoneOf(catalog), language);
  const type = catalog ? reader.type(catalog) : undefined;
  const values = Object.fromEntries(valueFields.map((field) => [field.name, reader.value(field)])) as Values;
  return { type, values, time: reader.time, errors: reader.errors };
}

/** Returns the values of the server's own copy. They need no parsing, which would be slow for a long list. */
export function valuesOf(expense: Expense): Values {
  const values: Record<string, unknown> = {};
  for (const { name, kind } of valueFields) {
    values[name] = (kind === "date" ? expense[name]?.slice(0, 10) : expense[name]) ?? (kind === "names" ? [] : null);
  }
  return values as Values;
}

class Reader {
  readonly errors: Issue[] = [];
  time: string | undefined;

  constructor(
    private readonly fields: Fields,
    private readonly timeZone: string,
    private readonly language: Language,
  ) {}

  value({ name, kind }: ValueField): string | string[] | null {
    if (kind === "receipts") return this.receipts();
    if (kind === "names") return this.names(name);
    const text = this.typed(name);
    if (text === null) return null;
    switch (kind) {
      case "money":
      case "distance":
        return this.figure(name, kind, text);
      case "date":
        return this.day(name, text);
      case "uuid":
        return this.id(name, text);
      case "text":
        return this.text(name, text);
    }
  }

  type(catalog: Catalog): ExpenseType | undefined {
    const [id, code] = [this.typed("expense_type_id"), this.typed("expense_type_code")];
    const byId = catalog.expense_types.find((type) => type.id === id?.toLowerCase());
    const byCode = catalog.expense_types.find((type) => type.code === code?.toLowerCase());
    if (!id && !code) this.note("expense_type_required", "expense_type_id");
    else if (id && !byId) this.note("expense_type_belongs_to_org", "expense_type_id", excerpt(id));
    else if (code && !byCode) this.note("expense_type_belongs_to_org", "expense_type_code", excerpt(code));
    else if (byId && byCode && byId !== byCode) this.note("no_type_combination", "expense_type_code");
    return byId ?? byCode;
  }

  private figure(field: string, kind: keyof typeof figures, text: string): string {
    const { units, limitHundredths } = figures[kind];
    const value = parseNumber(text, units);
    if (typeof value === "string") {
      // The advice for "1,234" has no more decimals than the field takes, or following it would be refused too.
      const fraction = parseNumber(text.replace(",", "."), units);
      const advice = typeof fraction === "string" ? "" : twoDecimals(round(fraction, 2)).replace(/\.?0+$/, "");
      this.note(value, field, excerpt(text), advice, text.replace(",", ""));
      return text;
    }
    const rounded = round(value, 2);
    if (rounded.units >= limitHundredths || -rounded.units >= limitHundredths) {
      this.note("number_out_of_range", field, excerpt(text));
    } else if (kind === "money" && compare(rounded, value) !== 0) {
      this.note("fraction_of_ore", field, excerpt(text));
    } else {
      return twoDecimals(rounded);
    }
    return text;
  }

  private day(field: string, text: string): string {
    const date = parseDate(text, this.timeZone);
    if (typeof date === "string") {
      this.note(date, field, excerpt(text));
      return text;
    }
    this.time = date.time;
    return date.day;
  }

  private id(field: string, text: string): string {
    const digits = text.toLowerCase().replace(/^urn:uuid:|^\{|\}$|-/g, "");
    if (/^(?!0+$)[0-9a-f]{32}$/.test(digits)) return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    this.note("invalid_uuid", field, excerpt(text));
    return text;
  }

  private text(field: string, typed: string): string | null {
    const text = clean(typed);
    if (!text) return null;
    const { length } = [...text];
    if (length > maxTextCharacters) this.note("description_max_length", field, `${maxTextCharacters}`, `${length}`);
    return text;
  }

  private names(field: "passengers"): string[] {
    const typed = this.fields[field];
    const names = Array.isArray(typed) ? typed.map((name) => clean(String(name ?? ""))).filter(Boolean) : [];
    const tooLong = names.map((name) => [...name].length).find((length) => length > maxNameCharacters);
    if (typed != null && !Array.isArray(typed)) this.note("invalid_value/list", field);
    else if (tooLong) this.note("passenger_name_too_long", field, `${maxNameCharacters}`, `${tooLong}`);
    else if (names.length > maxPassengers) this.note("too_many_passengers", field, `${maxPassengers}`);
    return names;
  }

  private receipts(): string[] {
    const named = Array.isArray(this.fields.receipts) ? this.fields.receipts : [];
    const digests = [...new Set(named.map((digest) => String(digest).trim().toLowerCase()))];
    const bad = digests.find((digest) => !/^[0-9a-f]{64}$/.test(digest));
    if (bad !== undefined) this.note("invalid_digest", "receipts", excerpt(bad));
    else if (digests.length > maxReceipts) this.note("too_many_receipts", "receipts", `${maxReceipts}`);
    return digests;
  }

  private typed(field: Exclude<keyof Fields, "receipts" | "passengers">): string | null {
    return String(this.fields[field] ?? "").trim() || null;
  }

  private note(key: MessageKey, field: string, ...args: string[]): void {
    this.errors.push(issue(key, field, this.language, ...args));
  }
}

function clean(typed: string): string {
  return typed
    .replaceAll("\0", "")
    .replace(/\p{Surrogate}/gu, "\uFFFD")
    .trim()
    .normalize("NFC");
}

function excerpt(text: string): string {
  const characters = [...text];
  return characters.length > quotedCharacters ? `${characters.slice(0, quotedCharacters).join("").trim()}…` : text;
}
