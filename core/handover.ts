import type { Link } from "./link.ts";
import type { Parts } from "./parts.ts";
import { Patience } from "./patience.ts";
import type { Routes } from "./routes.ts";

/** A broker that has stopped confirming must not hold up its successor for longer than this. */
const LONGEST_HOLD = 1000;

/**
 * Holds the events for a topic's new broker until its old one has confirmed the earlier ones, so
 * that none is stored ahead of one that this bus sent before it. Call it as the routes change.
 */
export async function handOver(
  before: Routes,
  after: Routes,
  parts: Parts,
  closing: AbortSignal,
): Promise<void> {
  await Promise.all([...before.movesTo(after)].map(async ([to, from]) => {
    const longest = Math.min(LONGEST_HOLD, to.settings.sendTimeout / 2);
    const release = to.outbox.hold();
    await confirmed([...from], parts, new Patience(parts.alarms, closing, longest));
    release();
  }));
}

/** Waits for the outcome of all that was sent so far, on those of `links` that are up. */
export async function confirmed(
  links: readonly Link[],
  { order }: Parts,
  patience: Patience,
): Promise<void> {
  await patience.for(order.passed());
  const now = performance.now();
  const done = ({ up, outbox }: Link): boolean => !up || (outbox.oldest ?? Infinity) > now;
  await patience.until(() => links.every(done), 2);
}
