import type { State } from "../../state.ts";
import { type Interval, latency, percentile, rate, total } from "./interval.ts";

export type Measure =
  | "sent"
  | "handled"
  | "failed"
  | "timedOut"
  | "retried"
  | "deadLettered"
  | "dropped"
  | "latency50"
  | "latency95"
  | "latency99"
  | "size50"
  | "size95"
  | "size99";

export type Point = { readonly time: number } & Record<Measure, number | undefined>;

export interface History {
  /** The readings of the last five seconds, over which each figure is averaged. */
  readonly readings: State[];
  /** Those of the last five minutes. */
  readonly points: Point[];
}

/** A restarted server counts from zero, so its history starts afresh. */
export function record(history: History | undefined, state: State): History {
  if (history?.readings[0].started !== state.started) return { readings: [state], points: [] };
  const earlier = history.readings.filter(({ time }, index, all) =>
    state.time - time < 5_500 || index === all.length - 1
  );
  const points = [...history.points, pointOf({ from: earlier[0], to: state })];
  return {
    readings: [...earlier, state],
    points: points.filter(({ time }) => state.time - time <= 300_000),
  };
}

export function pointOf(interval: Interval): Point {
  const outcome = (name: Measure & keyof State["listeners"][number]) =>
    rate(interval, ({ listeners }) => total(listeners, (listener) => listener[name]));
  const sizes = ({ sends, listeners }: State) => [...sends, ...listeners].map(({ size }) => size);
  const size = (percent: number) => percentile(interval, sizes, interval.to.bounds.size, percent);
  return {
    time: interval.to.time,
    sent: rate(interval, ({ sends }) => total(sends, ({ sent }) => sent)),
    handled: outcome("handled"),
    failed: outcome("failed"),
    timedOut: outcome("timedOut"),
    retried: outcome("retried"),
    deadLettered: outcome("deadLettered"),
    dropped: outcome("dropped"),
    latency50: latency(interval, 50),
    latency95: latency(interval, 95),
    latency99: latency(interval, 99),
    size50: size(50),
    size95: size(95),
    size99: size(99),
  };
}
