/** An exact number: `units` divided by ten to the power of `scale`. */
export interface Decimal {
  readonly units: bigint;
  readonly scale: number;
}

/** Reads digits with an optional sign, point and exponent. */
export function decimal(text: string): Decimal {
  const [mantissa = "", exponent = "0"] = text.toLowerCase().split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  return { units: BigInt(whole + fraction), scale: fraction.length - Number(exponent) };
}

/** Rounds half away from zero. */
export function round({ units, scale }: Decimal, decimals: number): Decimal {
  if (scale <= decimals) return { units: units * 10n ** BigInt(decimals - scale), scale: decimals };
  const divisor = 10n ** BigInt(scale - decimals);
  return { units: (units + (units < 0n ? -divisor : divisor) / 2n) / divisor, scale: decimals };
}

export function plus(a: Decimal, b: Decimal): Decimal {
  const scale = Math.max(a.scale, b.scale);
  return { units: round(a, scale).units + round(b, scale).units, scale };
}

export function times(a: Decimal, b: Decimal): Decimal {
  return { units: a.units * b.units, scale: a.scale + b.scale };
}

/** Negative if `a` is the smaller, zero if they are equal, and otherwise positive. */
export function compare(a: Decimal, b: Decimal): number {
  const scale = Math.max(a.scale, b.scale);
  const difference = round(a, scale).units - round(b, scale).units;
  return difference < 0n ? -1 : difference > 0n ? 1 : 0;
}

/** Rounds to two decimals, and writes them as the server does: "43.75". */
export function twoDecimals(value: Decimal): string {
  const { units } = round(value, 2);
  const digits = (units < 0n ? -units : units).toString().padStart(3, "0");
  return `${units < 0n ? "-" : ""}${digits.slice(0, -2)}.${digits.slice(-2)}`;
}

/** Adds amounts such as "43.75" exactly. */
export function sumAmounts(amounts: string[]): string {
  const units = amounts.reduce((sum, amount) => sum + round(decimal(amount), 2).units, 0n);
  return twoDecimals({ units, scale: 2 });
}
