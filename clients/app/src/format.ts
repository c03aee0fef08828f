import type { Catalog, Claim, ExpenseType } from "@utlegg/client";
import type { Texts } from "./texts/index.js";

// A value that does not match these could not be read, and is shown as it was typed.
const figure = /^-?\d+\.\d{2,4}$/;
const calendarDay = /^\d{4}-\d\d-\d\d$/;

const dayMs = 24 * 3_600_000;

// Making a formatter is slow, and a search formats every claim at each keystroke.
const formatters = new Map<string, Intl.NumberFormat | Intl.DateTimeFormat>();

function formatter<Options, Format extends Intl.NumberFormat | Intl.DateTimeFormat>(
  constructor: new (locale: string, options: Options) => Format,
  t: Texts,
  options: Options,
): Format {
  const key = t.locale + JSON.stringify(options);
  if (!formatters.has(key)) formatters.set(key, new constructor(t.locale, options));
  return formatters.get(key) as Format;
}

function number(text: string, t: Texts, options: Intl.NumberFormatOptions): string {
  if (!figure.test(text)) return text;
  return formatter(Intl.NumberFormat, t, { maximumFractionDigits: 4, ...options }).format(text as `${number}`);
}

export function kroner(amount: string, t: Texts): string {
  return `${number(amount, t, { minimumFractionDigits: 2 })}\u00a0kr`;
}

export function kilometres(distance: string, t: Texts): string {
  return `${number(distance, t, {})}\u00a0km`;
}

/** Returns a figure as the mentor would type it. */
export function asInputText(value: string | null, t: Texts): string {
  return number(value ?? "", t, { useGrouping: false });
}

function formatDay(text: string, t: Texts, options: Intl.DateTimeFormatOptions): string {
  const start = text.slice(0, 10);
  const date = new Date(start);
  if (!calendarDay.test(start) || Number.isNaN(date.getTime())) return text;
  return formatter(Intl.DateTimeFormat, t, { ...options, timeZone: "UTC" }).format(date);
}

/** Formats a day such as "2026-03-01", or the day that a time begins with. "full" adds the day of the week. */
export function day(text: string, t: Texts, dateStyle: "long" | "full" = "long"): string {
  return formatDay(text, t, { dateStyle });
}

export function month(text: string, t: Texts): string {
  return capitalized(formatDay(text, t, { month: "long", year: "numeric" }));
}

/** Returns "today", "yesterday", or the day with its weekday. */
export function relativeDay(text: string, today: string, t: Texts): string {
  return [t.today, t.yesterday][daysBetween(text, today)] ?? day(text, t, "full");
}

/** Writes "2026-03-01" as "01.03.2026". */
export function numericDay(text: string): string {
  return calendarDay.test(text) ? text.split("-").reverse().join(".") : text;
}

export function daysBetween(earlier: string, later: string): number {
  return (Date.parse(later) - Date.parse(earlier)) / dayMs;
}

export function daysBefore(text: string, days: number): string {
  return new Date(Date.parse(text) - days * dayMs).toISOString().slice(0, 10);
}

/** Formats the day of a moment in the organization's time zone, and with `timeStyle` its time too. */
export function localDay(time: string, catalog: Catalog | null, t: Texts, timeStyle?: "short"): string {
  const timeZone = catalog?.settings.time_zone;
  return formatter(Intl.DateTimeFormat, t, { dateStyle: "long", timeStyle, timeZone }).format(new Date(time));
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Organizations name their types in Norwegian. Only the names of the preset types are translated. */
export function typeName(type: ExpenseType | undefined, t: Texts): string {
  return type ? (t.presetTypes.get(type.name) ?? type.name) : t.claim.untyped;
}

export function claimTitle({ type, supplement }: Claim, t: Texts): string {
  return supplement ? t.claim.supplement : typeName(type, t);
}

export function withoutSoftHyphens(text: string): string {
  return text.replaceAll("\u00ad", "");
}

/** Joins the parts that are not empty. The commas make a screen reader pause between them. */
export function commaList(...parts: (string | null | undefined | false)[]): string {
  return parts.filter(Boolean).join(", ");
}

/** Returns the type, date and amount: enough to tell a claim from the others when it is read aloud. */
export function describeClaim(claim: Claim, t: Texts): string {
  const { expense_date: date, amount_nok: amount } = claim.values;
  return commaList(withoutSoftHyphens(claimTitle(claim, t)), date && day(date, t), amount && kroner(amount, t));
}
