import type { Companion, Served } from "../../core/companion.ts";
import type { Schedule } from "../../core/schedule.ts";
import { Ticker } from "./ticker.ts";

/** All the schedules of one `serve`. Throws for one that could never be published. */
export function timetable(entries: { service: Served; schedule: Schedule }[]): Companion {
  const tickers = entries.map(({ service, schedule }) => new Ticker(service, schedule));
  return {
    summary: { title: "Schedules", rows: tickers.map((ticker) => ticker.summary) },
    start: () => tickers.forEach((ticker) => ticker.start()),
    stop: async (deadline) => void await Promise.all(tickers.map((one) => one.stop(deadline))),
    close: () => Promise.resolve(),
  };
}
