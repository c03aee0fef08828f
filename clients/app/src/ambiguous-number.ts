const threeDigitsAfterSeparator = /^\D*([1-9]\d{0,2})[.,](\d{3})[^\d.,]*$/;

/**
 * Returns what a text such as "1.250" may mean, as decimal numbers: "1250.00" and "1.25". Returns no readings
 * for a text that has only one. A point separates thousands in Norwegian, and a comma does in English.
 */
export function ambiguousReadings(text: string, unit: "kr" | "km"): string[] {
  const [, whole, digits] = threeDigitsAfterSeparator.exec(text) ?? [];
  if (!whole || !digits) return [];
  const asThousands = `${whole}${digits}.00`;
  if (digits.endsWith("0")) return [asThousands, `${whole}.${digits.slice(0, 2)}`];
  // An amount cannot have a part of an øre. A distance is rounded to two decimals.
  const hundredths = String(Math.floor((Number(whole + digits) + 5) / 10));
  return unit === "kr" ? [asThousands] : [asThousands, hundredths.replace(/\d\d$/, ".$&")];
}
