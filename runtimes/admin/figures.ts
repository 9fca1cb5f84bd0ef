// The figures of a bus as plain data, and how those of several add up.
import type { BrokerFigures, Histogram, ListenerFigures, SendFigures } from "./state.ts";

export const BOUNDS = {
  latency: [1e-4, 2.5e-4, 5e-4, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30],
  size: [64, 256, 1024, 4096, 16_384, 65_536, 262_144, 1_048_576],
} as const;

/** Each replaced worker may bring new topics and labels, so their sum has a bound of its own. */
const MOST_SERIES = 10_000;

export interface Figures {
  readonly sends: SendFigures[];
  readonly listeners: ListenerFigures[];
  readonly brokers: BrokerFigures[];
  readonly own: OwnSeries[];
}

/** One set of labels of a metric that a service defines. */
export interface OwnSeries {
  readonly name: string;
  readonly help: string;
  readonly type: "counter" | "gauge" | "histogram";
  /** As JSON, like `bounds`, so that adding two series leaves it alone. */
  readonly labels: string;
  readonly bounds: string;
  value: number;
  readonly histogram: Histogram;
}

export function emptyHistogram(bounds: readonly number[]): Histogram {
  return { counts: new Array(bounds.length + 1).fill(0), sum: 0 };
}

export function observe(histogram: Histogram, bounds: readonly number[], value: number): void {
  let bucket = 0;
  while (bucket < bounds.length && value > bounds[bucket]) bucket++;
  histogram.counts[bucket]++;
  histogram.sum += value;
}

/** The result shares nothing with `all`. */
export function total(all: readonly Figures[]): Figures {
  return {
    sends: sum(all.flatMap((one) => one.sends)),
    listeners: sum(all.flatMap((one) => one.listeners)),
    brokers: sum(all.flatMap((one) => one.brokers)),
    own: sum(all.flatMap((one) => one.own)),
  };
}

/** What stays true of a worker once it is gone: its counts, without its gauges. */
export function lasting({ sends, listeners, brokers, own }: Figures): Figures {
  return {
    sends,
    listeners: listeners.map((listener) => ({ ...listener, inFlight: 0 })),
    brokers: brokers.map((broker) => ({ ...broker, up: true })),
    own: own.filter(({ type }) => type !== "gauge"),
  };
}

/** Rows whose texts are the same become one. */
function sum<Row extends object>(rows: readonly Row[]): Row[] {
  const sums = new Map<string, Row>();
  for (const row of rows) {
    const key = JSON.stringify(Object.values(row).filter((value) => typeof value === "string"));
    if (sums.has(key)) add(sums.get(key)!, row);
    else if (sums.size < MOST_SERIES) sums.set(key, structuredClone(row));
  }
  return [...sums.values()];
}

function add(to: object, from: object): void {
  const into = to as Record<string, unknown>;
  for (const [name, value] of Object.entries(from)) {
    if (typeof value === "number") (into[name] as number) += value;
    else if (typeof value === "boolean") into[name] &&= value;
    else if (typeof value === "object" && value) add(into[name] as object, value);
  }
}
