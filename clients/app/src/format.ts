import type { Catalog, Claim, ExpenseType } from "@utlegg/client";
import type { Texts } from "./texts/index.js";

// A value that the library could not read is shown as it was typed.
const figure = /^-?\d+\.\d{2,4}$/;
const calendarDay = /^\d{4}-\d\d-\d\d$/;

function number(text: string, t: Texts, options: Intl.NumberFormatOptions): string {
  if (!figure.test(text)) return text;
  return new Intl.NumberFormat(t.locale, { maximumFractionDigits: 4, ...options }).format(text as `${number}`);
}

export function kroner(amount: string, t: Texts): string {
  return `${number(amount, t, { minimumFractionDigits: 2 })}\u00a0kr`;
}

export function kilometres(distance: string, t: Texts): string {
  return `${number(distance, t, {})}\u00a0km`;
}

/** A figure as the mentor would type it. */
export function asInputText(value: string | null, t: Texts): string {
  return number(value ?? "", t, { useGrouping: false });
}

/** A day such as "2026-03-01", or the day that a time begins with. "full" adds the day of the week. */
export function day(text: string, t: Texts, dateStyle: "long" | "full" = "long"): string {
  const start = text.slice(0, 10);
  const date = new Date(start);
  if (!calendarDay.test(start) || Number.isNaN(date.getTime())) return text;
  return date.toLocaleDateString(t.locale, { dateStyle, timeZone: "UTC" });
}

/** The day on which a moment fell for the organization. */
export function localDay(time: string, catalog: Catalog | null, t: Texts): string {
  return new Date(time).toLocaleDateString(t.locale, { dateStyle: "long", timeZone: catalog?.settings.time_zone });
}

/** Organizations name their types in Norwegian. The names that they start with are translated. */
export function typeName(type: ExpenseType | undefined, t: Texts): string {
  return type ? (t.presetTypes.get(type.name) ?? type.name) : t.claim.untyped;
}

/** Without soft hyphens, for where a text is never wrapped. */
export function withoutSoftHyphens(text: string): string {
  return text.replaceAll("\u00ad", "");
}

/** Enough to tell a claim from the others when it is read aloud. */
export function describeClaim({ type, values }: Claim, t: Texts): string {
  const { expense_date: date, amount_nok: amount } = values;
  return [withoutSoftHyphens(typeName(type, t)), date && day(date, t), amount && kroner(amount, t)]
    .filter(Boolean)
    .join(", ");
}
