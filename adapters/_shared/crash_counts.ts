/** A crash count is stored anew before each run, so it need only outlast the wait for a restart. */
export const CRASH_COUNT_LIFE = 24 * 3_600_000;

/** A stored JSON object of counts by event. Whatever else is found there counts for nothing. */
export function parseCounts(text: string): [event: string, count: number][] {
  try {
    return Object.entries<number>(JSON.parse(text)).filter(([, count]) => Number.isInteger(count));
  } catch {
    return [];
  }
}
