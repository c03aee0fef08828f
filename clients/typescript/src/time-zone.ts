/** A moment on the clock of some time zone. */
export interface WallTime {
  /** Such as "2026-03-01", so that days sort as text. */
  day: string;
  /** Such as "14:30:00". */
  time: string;
}

/** Returns how far a zone's clock is ahead of UTC at a moment. */
type OffsetMs = (ms: number) => number;

const hourMs = 3_600_000;
const norwegianZones = ["Europe/Oslo", "Arctic/Longyearbyen", "Atlantic/Jan_Mayen"];

// Making a formatter is slow, and a device knows one or two zones.
const zones = new Map<string, OffsetMs>([["UTC", () => 0]]);

/**
 * Returns the day and time in a time zone. Where `Intl` cannot tell, as on some builds of Hermes, it uses Norway's
 * rules for Norway, and the device's own zone for any other place.
 */
export function wallTime(ms: number, timeZone: string): WallTime {
  let offsetMs = zones.get(timeZone);
  if (!offsetMs) {
    offsetMs = offsetFromIntl(timeZone) ?? (norwegianZones.includes(timeZone) ? norwegianOffsetMs : deviceOffsetMs);
    zones.set(timeZone, offsetMs);
  }
  const [day = "", time = ""] = new Date(ms + offsetMs(ms)).toISOString().split("T");
  return { day, time: time.slice(0, 8) };
}

/** Returns null if `Intl` is missing, or gives a wrong answer for a known case. */
function offsetFromIntl(timeZone: string): OffsetMs | null {
  try {
    const summerEvening = Date.UTC(2020, 6, 1, 20);
    return intlOffset("Europe/Oslo")(summerEvening) === 2 * hourMs ? intlOffset(timeZone) : null;
  } catch {
    return null;
  }
}

function intlOffset(timeZone: string): OffsetMs {
  const options = { day: "numeric", hour: "numeric", minute: "numeric", second: "numeric" } as const;
  const formatter = new Intl.DateTimeFormat("en-US", { ...options, timeZone, hourCycle: "h23" });
  return (ms) => {
    const parts = formatter.formatToParts(ms);
    const part = (type: string): number => Number(parts.find((p) => p.type === type)?.value);
    const utc = new Date(ms);
    const sameDayMs = new Date(ms).setUTCHours(part("hour"), part("minute"), part("second")) - ms;
    if (part("day") === utc.getUTCDate()) return sameDayMs;
    return sameDayMs + (sameDayMs < 0 ? 24 : -24) * hourMs;
  };
}

/** Summer time lasts from 01:00 UTC on the last Sunday of March to the same time on the last Sunday of October. */
function norwegianOffsetMs(ms: number): number {
  const lastSundayMs = (month: number): number => {
    const lastDay = new Date(Date.UTC(new Date(ms).getUTCFullYear(), month, 0, 1));
    return lastDay.getTime() - lastDay.getUTCDay() * 24 * hourMs;
  };
  return (ms >= lastSundayMs(3) && ms < lastSundayMs(10) ? 2 : 1) * hourMs;
}

function deviceOffsetMs(ms: number): number {
  return -new Date(ms).getTimezoneOffset() * 60_000;
}
