export type DateError = "invalid_date" | "ambiguous_date" | "date_out_of_range";

/** A moment on the wall clock of some time zone. */
export interface WallTime {
  /** Such as "2026-03-01", so that days sort as text. */
  day: string;
  /** Such as "14:30:00". */
  time: string;
}

const minYear = 1970;
const maxYear = 9998;

const yearFirst = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:(?:T|,? +)(.+))?$/;
const yearLast = /^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4})(?:(?:T|,? +)(?:KL\.? *)?(.+))?$/;
const timeOfDay = /^(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d{1,9})?)? ?(Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?$/;

// Making a formatter is slow, and a device knows one or two zones.
const formatters = new Map<string, Intl.DateTimeFormat>();

export function wallTime(ms: number, timeZone: string): WallTime {
  const two = "2-digit";
  const formatter =
    formatters.get(timeZone) ??
    new Intl.DateTimeFormat("en-US", {
      year: "numeric",
      month: two,
      day: two,
      hour: two,
      minute: two,
      second: two,
      timeZone,
      hourCycle: "h23",
    });
  formatters.set(timeZone, formatter);
  const at = Object.fromEntries(formatter.formatToParts(ms).map((part) => [part.type, part.value]));
  return { day: `${at.year}-${at.month}-${at.day}`, time: `${at.hour}:${at.minute}:${at.second}` };
}

/** Reads a date in the spellings that the server reads. One without an offset is in the zone already. */
export function parseDate(text: string, timeZone: string): WallTime | DateError {
  const parts = splitDate(text.trim().toUpperCase());
  if (typeof parts === "string") return parts;
  const clock = timeOfDay.exec(parts.clock ?? "00:00");
  if (!clock) return "invalid_date";
  const [hour = 0, minute = 0, second = 0, offsetHours = 0, offsetMinutes = 0] = [1, 2, 3, 6, 7].map((group) =>
    Number(clock[group] ?? 0),
  );
  if (hour > 23 || minute > 59 || second > 60 || offsetHours > 23 || offsetMinutes > 59) return "invalid_date";
  const written = new Date(Date.UTC(2000, 0, 1, hour, minute, Math.min(second, 59)));
  written.setUTCFullYear(parts.year, parts.month - 1, parts.day);
  if (written.getUTCMonth() !== parts.month - 1 || written.getUTCDate() !== parts.day) return "invalid_date";
  const offsetMs = (clock[5] === "-" ? -1 : 1) * (offsetHours * 60 + offsetMinutes) * 60_000;
  const wall = wallTime(written.getTime() - offsetMs, clock[4] ? timeZone : "UTC");
  const year = parseInt(wall.day);
  return year < minYear || year > maxYear ? "date_out_of_range" : wall;
}

function splitDate(text: string): { year: number; month: number; day: number; clock?: string } | DateError {
  const iso = yearFirst.exec(text);
  if (iso) return { year: Number(iso[1]), month: Number(iso[2]), day: Number(iso[3]), clock: iso[4] };
  const local = yearLast.exec(text);
  if (!local) return "invalid_date";
  const [first, second, year, clock] = [Number(local[1]), Number(local[3]), Number(local[4]), local[5]];
  if (local[2] === "." || first > 12 || first === second) return { year, month: second, day: first, clock };
  return second > 12 ? { year, month: first, day: second, clock } : "ambiguous_date";
}
