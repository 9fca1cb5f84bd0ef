// The server's counts only grow, so each rate and percentile is the difference of two readings.
import type { Histogram, State } from "../../state.ts";

export interface Interval {
  readonly from: State;
  readonly to: State;
}

export function total<T>(items: readonly T[], read: (item: T) => number): number {
  return items.reduce((sum, item) => sum + read(item), 0);
}

/** Per second; unknown until there are two readings. */
export function rate({ from, to }: Interval, count: (state: State) => number): number | undefined {
  if (to.time <= from.time) return undefined;
  return Math.max(0, count(to) - count(from)) * 1000 / (to.time - from.time);
}

/** Interpolates inside a bucket. What is above the last bound counts as that bound. */
export function percentile(
  { from, to }: Interval,
  histograms: (state: State) => Histogram[],
  bounds: readonly number[],
  percent: number,
): number | undefined {
  const [before, after] = [histograms(from), histograms(to)];
  const counts = [...bounds, Infinity].map((_, bucket) => {
    const read = ({ counts }: Histogram) => counts[bucket] ?? 0;
    return Math.max(0, total(after, read) - total(before, read));
  });
  let rank = total(counts, (count) => count) * percent / 100;
  if (rank === 0) return undefined;
  for (const [bucket, upper] of bounds.entries()) {
    const lower = bounds[bucket - 1] ?? 0;
    if (rank <= counts[bucket]) return lower + (upper - lower) * rank / counts[bucket];
    rank -= counts[bucket];
  }
  return bounds.at(-1);
}

/** In milliseconds, of all listeners or of those that `pick` keeps. */
export function latency(
  interval: Interval,
  percent: number,
  pick = (state: State) => state.listeners,
): number | undefined {
  const bounds = interval.to.bounds.latency.map((seconds) => seconds * 1000);
  return percentile(interval, (state) => pick(state).map((is) => is.latency), bounds, percent);
}
