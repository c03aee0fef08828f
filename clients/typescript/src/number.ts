import { type Decimal, decimal, round } from "./decimal.js";

export type NumberError = "invalid_number" | "ambiguous_number" | "number_out_of_range";

const maxCharacters = 400;
const maxScale = 400;

const plain = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/;
const ambiguousComma = /^[1-9]\d{0,2},\d{3}$/;
const decimalComma = /^\d*,\d+$|^\d+,$/;
const spacedGroups = /^[1-9]\d{0,2}( \d{3})+([.,]\d*)?$/;
const dottedGroups = /^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/;
const commaGroups = /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;

/** Reads a number in the spellings that the server reads. One of the units may stand before or after it. */
export function parseNumber(text: string, units: string[]): Decimal | NumberError {
  if (text.length > maxCharacters) return "number_out_of_range";
  const spelled = text
    .toLowerCase()
    .replace(/\p{Cf}/gu, "")
    .replace(/[\s'’]/g, " ")
    .replace(/[−–—]/g, "-")
    .trim();
  let [negative, rest] = cutSign(spelled);
  rest = cutUnit(rest, units);
  if (!negative) [negative, rest] = cutSign(rest);
  // "80,-" is whole kroner.
  if (!plain.test(rest)) rest = rest.replace(/(.[,.]) ?--?$/, (_, start: string) => `${start}0`);
  if (ambiguousComma.test(rest)) return "ambiguous_number";
  const digits = withDecimalPoint(rest);
  if (digits === undefined) return "invalid_number";
  const value = decimal((negative ? "-" : "") + digits);
  return Math.abs(value.scale) > maxScale ? "number_out_of_range" : withoutFloatNoise(value);
}

function cutSign(text: string): [boolean, string] {
  return [text.startsWith("-"), text.replace(/^[-+]/, "").trim()];
}

function cutUnit(text: string, units: string[]): string {
  for (const unit of units) {
    if (text.startsWith(unit)) return text.slice(unit.length).trim();
    if (text.endsWith(unit)) return text.slice(0, -unit.length).trim();
  }
  return text;
}

function withDecimalPoint(text: string): string | undefined {
  if (plain.test(text)) return text;
  if (decimalComma.test(text) || spacedGroups.test(text)) return text.replace(/ /g, "").replace(",", ".");
  if (dottedGroups.test(text)) return text.replace(/\./g, "").replace(",", ".");
  return commaGroups.test(text) ? text.replace(/,/g, "") : undefined;
}

/** Returns the figure that a binary float was meant to be. Floats are used here only to recognize such a figure. */
function withoutFloatNoise(value: Decimal): Decimal {
  if (value.scale < 5) return value;
  const digits = value.units.toString().replace("-", "").length;
  const float = Number(`${value.units}e-${value.scale}`);
  if (digits > 9 && Math.fround(float) === float && Math.abs(float) < 1e9) {
    const spellings = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((precision) => float.toPrecision(precision));
    return decimal(spellings.find((spelling) => Math.fround(Number(spelling)) === float) ?? String(float));
  }
  // A 64-bit float shows its noise from about the sixteenth digit.
  if (digits < 16 && value.scale < 15) return value;
  return round(value, Math.min(10, Math.max(14 - (digits - value.scale), 4)));
}
