import { messages } from "./generated/messages.js";
import type { Issue } from "./wire.js";

export type Language = "nb" | "en";
export type MessageKey = keyof typeof messages;

/** Returns a broken rule in the words that the server would use. */
export function issue(key: MessageKey, field: string, language: Language, ...args: string[]): Issue {
  const labelKey = `field.${field}`;
  const label = labelKey in messages ? messages[labelKey as MessageKey][language] : field;
  const message = messages[key][language].replace(
    /\{(field|\d)\}( k[rm])?/g,
    (_, name: string, unit: string | undefined) => {
      const value = args[Number(name)] ?? label;
      return unit ? (language === "nb" ? value.replace(".", ",") : value) + unit : value;
    },
  );
  return { code: key, field, message };
}

// The server's own sentences for these flags are written for the reviewer.
const warnings = {
  old_claim: {
    en: "The date is long ago, so a coordinator will look at the claim. Check that the year is right.",
    nb: "Datoen er langt tilbake, så en koordinator vil se på utlegget. Kontroller at året er riktig.",
  },
  over_daily_limit: {
    en: "Your claims for this day are above the limit for automatic approval, so a coordinator will look at this one.",
    nb: "Utleggene dine denne dagen er over grensen for automatisk godkjenning, så en koordinator vil se på dette.",
  },
};

/** Returns what to tell the mentor about a flag that the claim would get. */
export function warning(code: keyof typeof warnings, field: string, language: Language): Issue {
  return { code, field, message: warnings[code][language] };
}
