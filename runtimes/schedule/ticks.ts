import { Cron } from "npm:croner@^11.1.0";
import { messageOf, WaybillError } from "../../core/errors.ts";

/** The first tick after a time, or Infinity if none is left. Both are in epoch milliseconds. */
export type NextTick = (after: number) => number;

/** Reads a cron expression. `label` names its schedule in errors. */
export function ticksOf(cron: string, timezone: string, label: string): NextTick {
  let problem = "no date matches it; check the day and the month";
  try {
    const times = new Cron(cron.trim(), {
      timezone,
      mode: "5-or-6-parts",
      // Otherwise daylight saving would skip or double the first time of `30 2,14 * * *`.
      fixedTimeRule: "no-wildcard",
    });
    const next: NextTick = (after) => times.nextRun(new Date(after))?.getTime() ?? Infinity;
    // croner takes any text with a colon for a date, and then has no pattern.
    if (times.getPattern() === undefined) problem = "a field cannot hold a colon";
    else if (next(Date.now()) < Infinity) return next;
  } catch (error) {
    problem = messageOf(error).replace(/^Cron\w*: /, "");
  }
  throw new WaybillError(
    "config",
    `Cannot schedule ${label} with the cron expression ${JSON.stringify(cron)}: ${problem}`,
  );
}
