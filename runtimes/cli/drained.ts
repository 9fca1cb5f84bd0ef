import { setTimeout as sleep } from "node:timers/promises";
import { usageMistake } from "./command.ts";
import { counted } from "./output.ts";
import { eventsAt } from "./remains.ts";
import type { Surveyed } from "./survey.ts";

const POLL = 500;

/**
 * Waits until `broker` has no events for the listeners, and resolves with how many are left after
 * `timeout`. It refuses wherever a 0 would say nothing, since a script drops a broker on its word.
 */
export async function waitUntilDrained(
  listeners: Surveyed[],
  broker: string,
  timeout: number,
): Promise<number> {
  const refusal = (reason: string) => usageMistake(`Cannot wait for ${broker}: ${reason}`);
  const places = listeners.flatMap(({ places }) => places)
    .filter(({ link }) => link.settings.name === broker);
  if (places.length === 0) {
    throw refusal("no listener reads from it; name it in a route's alsoListen");
  }
  const deadline = performance.now() + timeout;
  for (let shown = 0;;) {
    const counts = await Promise.all(places.map(eventsAt));
    const some = (wanted: string) => counts.some(({ state }) => state === wanted);
    if (some("unknown")) throw refusal("its adapter cannot count events");
    if (some("undeclared") && !some("counted")) {
      throw refusal("none of these groups is declared there; check the namespace and the modules");
    }
    const left = counts.reduce((sum, one) => sum + (one.state === "counted" ? one.events : 0), 0);
    const time = deadline - performance.now();
    if (left === 0 || time <= 0) return left;
    if (left !== shown) console.error(`${counted(shown = left, "event")} left on ${broker}`);
    await sleep(Math.min(POLL, time));
  }
}
