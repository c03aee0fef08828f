import { type WallTime, wallTime } from "./time-zone.js";

export type DateError = "invalid_date" | "ambiguous_date" | "date_out_of_range";

const minYear = 1970;
const maxYear = 9998;

const yearFirst = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:(?:T|,? +)(.+))?$/;
const yearLast = /^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4})(?:(?:T|,? +)(?:KL\.? *)?(.+))?$/;
const timeOfDay = /^(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d{1,9})?)? ?(Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?$/;

/** Reads a date in the spellings that the server reads. One without an offset is taken to be in `timeZone`. */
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
