import type { State } from "../../state.ts";
import type { Refusal } from "./api.ts";
import type { Cursor } from "./chart.ts";
import { flowGraph } from "./flow_graph.ts";
import { flowMap, type Focus } from "./flow_map.ts";
import { age, clock } from "./format.ts";
import type { History } from "./history.ts";
import { deadLetters, type Letters } from "./letters.ts";
import { logs } from "./logs.ts";
import { charts, tiles } from "./overview.ts";
import { brokers, listeners, workers } from "./tables.ts";
import { badge, h, type View } from "./view.ts";

/** All that the page is drawn from. */
export interface Page {
  readonly history?: History;
  /** Why the last reading failed. */
  readonly refusal?: Refusal;
  readonly paused: boolean;
  readonly problemsOnly: boolean;
  readonly cursor: Cursor;
  readonly focus: Focus;
  readonly letters: Letters;
  toggle(name: "paused" | "problemsOnly"): void;
}

export function drawPage(page: Page): View[] {
  const { history, refusal } = page;
  const state = history?.readings.at(-1);
  const alerts = [
    refusal && `${refusal.message}${state ? ` These figures are from ${clock(state.time)}.` : ""}`,
    ...(state?.health.checks ?? []).map(({ kind, name, ok, detail }) =>
      !ok && `Failing check: ${kind} ${name}${detail ? `: ${detail}` : ""}`
    ),
  ].map((text) => text && h("p.alert", {}, text));
  const warnings = h("div.alerts", { role: "alert" }, alerts);
  if (!history || !state) return [topBar(page), h("main", {}, warnings)];

  const interval = { from: history.readings[0], to: state };
  const locked = [401, 403].includes(page.letters.listing?.refusal?.status ?? 200);
  const main = h(
    refusal ? "main.stale" : "main",
    {},
    warnings,
    tiles(state, history.points.at(-1)),
    charts(history.points, page.cursor),
    flowMap(flowGraph(interval), page.focus),
    h(
      "div.row.halves",
      {},
      deadLetters(page.letters),
      logs(locked ? undefined : state.logs, page.problemsOnly, () => page.toggle("problemsOnly")),
    ),
    listeners(interval),
    h("div.row.halves", {}, brokers(interval), workers(state)),
  );
  return [topBar(page, state), main];
}

export function topBar({ refusal, paused, toggle }: Page, state?: State): View {
  const brand = [h("img", { src: "dashboard.svg", alt: "" }), h("h1", {}, "Waybill")];
  if (!state) return h("header.top", {}, brand);
  const { status, health, namespace, services, time, started } = state;
  const verdict = refusal
    ? badge("plain", "Out of reach")
    : status !== "running"
    ? badge("warn", status)
    : health.status === "ok"
    ? badge("good", "Healthy")
    : badge("bad", "Unhealthy");
  const count = `${services.length} service${services.length === 1 ? "" : "s"}`;
  const facts = [namespace, count, `up ${age(time - started)}`].filter(Boolean).join(" · ");
  const pause = h(
    "button",
    { "aria-pressed": `${paused}`, onclick: () => toggle("paused") },
    "Pause",
  );
  return h("header.top", {}, brand, verdict, h("span.quiet", {}, facts), h("div.aside", {}, pause));
}
