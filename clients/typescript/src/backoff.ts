const firstDelayMs = 1000;
const maxDelayMs = 60_000;

/** Returns the pause after this many failures in a row. It doubles, and is partly random so that phones do not all retry at once. */
export function backoffMs(failures: number, random: number = Math.random()): number {
  const ceilingMs = Math.min(firstDelayMs * 2 ** (failures - 1), maxDelayMs);
  return (ceilingMs * (1 + random)) / 2;
}

/** Resolves after `ms`, or as soon as the signal fires. With no `ms`, only then. */
export function pause(signal: AbortSignal | null, ms?: number): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = ms === undefined ? undefined : setTimeout(end, ms);
    signal?.addEventListener("abort", end);
  });
}
