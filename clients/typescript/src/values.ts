import { parseDate } from "./date.js";
import { compare, round, twoDecimals } from "./decimal.js";
import { issue, type Language, type MessageKey } from "./messages.js";
import { parseNumber } from "./number.js";
import type { Catalog, ExpenseType, Fields, Issue } from "./wire.js";

const maxTextCharacters = 2000;
export const maxReceipts = 10;
const quotedCharacters = 40;
const defaultTimeZone = "Europe/Oslo";

const figures = {
  amount_nok: { units: ["kroner", "kr.", "kr", "nok"], limitHundredths: 10n ** 12n },
  distance_km: { units: ["km"], limitHundredths: 10n ** 8n },
};

/** A claim's fields as the server spells them. One that cannot be read stays as it was typed. */
export interface Values {
  /** With two decimals, such as "43.75". */
  amount_nok: string | null;
  distance_km: string | null;
  /** The day in the organization's time zone, such as "2026-03-01". */
  expense_date: string | null;
  activity_id: string | null;
  trip_id: string | null;
  description: string | null;
  route: string | null;
  receipts: string[];
}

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

export function readFields(fields: Fields, catalog: Catalog | null, language: Language): ParsedFields {
  const reader = new Reader(fields, language);
  const type = catalog ? reader.type(catalog) : undefined;
  const amount_nok = reader.figure("amount_nok");
  const distance_km = reader.figure("distance_km");
  const date = reader.date(timeZoneOf(catalog));
  const values = {
    amount_nok,
    distance_km,
    expense_date: date.day,
    activity_id: reader.id("activity_id"),
    trip_id: reader.id("trip_id"),
    description: reader.text("description"),
    route: reader.text("route"),
    receipts: reader.receipts(),
  };
  return { type, values, time: date.time, errors: reader.errors };
}

class Reader {
  readonly errors: Issue[] = [];

  constructor(
    private readonly fields: Fields,
    private readonly language: Language,
  ) {}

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

  figure(field: keyof typeof figures): string | null {
    const text = this.typed(field);
    if (text === null) return null;
    const { units, limitHundredths } = figures[field];
    const value = parseNumber(text, units);
    if (typeof value === "string") {
      this.note(value, field, excerpt(text), text.replace(",", "."), text.replace(",", ""));
      return text;
    }
    const rounded = round(value, 2);
    if (rounded.units >= limitHundredths || -rounded.units >= limitHundredths) {
      this.note("number_out_of_range", field, excerpt(text));
    } else if (field === "amount_nok" && compare(rounded, value) !== 0) {
      this.note("fraction_of_ore", field, excerpt(text));
    } else {
      return twoDecimals(rounded);
    }
    return text;
  }

  date(timeZone: string): { day: string | null; time?: string } {
    const text = this.typed("expense_date");
    if (text === null) return { day: null };
    const date = parseDate(text, timeZone);
    if (typeof date !== "string") return date;
    this.note(date, "expense_date", excerpt(text));
    return { day: text };
  }

  id(field: "activity_id" | "trip_id"): string | null {
    const text = this.typed(field);
    if (text === null) return null;
    const digits = text.toLowerCase().replace(/^urn:uuid:|^\{|\}$|-/g, "");
    if (/^(?!0+$)[0-9a-f]{32}$/.test(digits)) return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    this.note("invalid_uuid", field, excerpt(text));
    return text;
  }

  text(field: "description" | "route"): string | null {
    const text = this.typed(field)
      ?.replaceAll("\0", "")
      .replace(/\p{Surrogate}/gu, "\uFFFD")
      .trim()
      .normalize("NFC");
    if (!text) return null;
    const { length } = [...text];
    if (length > maxTextCharacters) this.note("description_max_length", field, `${maxTextCharacters}`, `${length}`);
    return text;
  }

  receipts(): string[] {
    const named = Array.isArray(this.fields.receipts) ? this.fields.receipts : [];
    const digests = [...new Set(named.map((digest) => String(digest).trim().toLowerCase()))];
    const bad = digests.find((digest) => !/^[0-9a-f]{64}$/.test(digest));
    if (bad !== undefined) this.note("invalid_digest", "receipts", excerpt(bad));
    else if (digests.length > maxReceipts) this.note("too_many_receipts", "receipts", `${maxReceipts}`);
    return digests;
  }

  private typed(field: Exclude<keyof Fields, "receipts">): string | null {
    return String(this.fields[field] ?? "").trim() || null;
  }

  private note(key: MessageKey, field: string, ...args: string[]): void {
    this.errors.push(issue(key, field, this.language, ...args));
  }
}

function excerpt(text: string): string {
  const characters = [...text];
  return characters.length > quotedCharacters ? `${characters.slice(0, quotedCharacters).join("").trim()}…` : text;
}
