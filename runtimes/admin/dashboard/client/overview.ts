import type { State } from "../../state.ts";
import { type Chart, chart, type Cursor } from "./chart.ts";
import { duration, figure, perSecond, size } from "./format.ts";
import type { Measure, Point } from "./history.ts";
import { total } from "./interval.ts";
import { h, type View } from "./view.ts";

export function tiles({ listeners, brokers }: State, now?: Point): View {
  const tile = (name: string, value: string, tone = "") =>
    h(`div.tile${tone}`, {}, h("dt", {}, name), h("dd", {}, value));
  const attempts = (now?.handled ?? 0) + (now?.failed ?? 0);
  // Rounded down, so that any failure shows.
  const success = Math.floor((1 - (now?.failed ?? 0) / attempts) * 1000) / 10;
  const backlog = brokers.flatMap(({ backlog }) => backlog);
  const dead = total(listeners, ({ deadLettered }) => deadLettered);
  return h(
    "dl.row.tiles",
    {},
    tile("Handled", perSecond(now?.handled)),
    tile("Success", attempts ? `${success}%` : "–", success < 95 ? ".bad" : ""),
    tile("Latency, p99", duration(now?.latency99)),
    tile("In flight", figure(total(listeners, ({ inFlight }) => inFlight))),
    tile("Backlog", figure(backlog.length ? total(backlog, ({ waiting }) => waiting) : undefined)),
    tile("Dead-lettered", figure(dead), dead ? ".bad" : ""),
  );
}

export function charts(points: Point[], cursor: Cursor): View {
  const times = points.map(({ time }) => time);
  const line = (name: string, colour: string, measure: Measure) => {
    return { name, colour, values: points.map((point) => point[measure]) };
  };
  const percentiles = (of: "latency" | "size") => [
    line("p50", "blue", `${of}50`),
    line("p95", "violet", `${of}95`),
    line("p99", "amber", `${of}99`),
  ];
  const draw = (id: string, title: string, format: Chart["format"], series: Chart["series"]) =>
    chart({ id, title, format, series, times }, cursor);
  return h(
    "div.row.charts",
    {},
    draw("rate", "Rate", perSecond, [
      line("Sent", "blue", "sent"),
      line("Handled", "green", "handled"),
    ]),
    draw("latency", "Latency", duration, percentiles("latency")),
    draw("outcomes", "Failures", perSecond, [
      line("Failed", "amber", "failed"),
      line("Retried", "blue", "retried"),
      line("Timed out", "violet", "timedOut"),
      line("Dead", "red", "deadLettered"),
      line("Dropped", "plain", "dropped"),
    ]),
    draw("sizes", "Body size", size, percentiles("size")),
  );
}
