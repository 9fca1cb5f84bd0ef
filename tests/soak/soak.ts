// One adapter's soak: a steady load on a cluster, with one fault after another.
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { startCluster } from "../brokers/mod.ts";
import { startLoad } from "../faults/support/load.ts";
import { failures } from "../faults/support/tally.ts";
import { FAULTS } from "./faults.ts";
import { Random } from "./random.ts";

export interface SoakPlan {
  readonly events: number;
  /** Events a second. */
  readonly rate: number;
  readonly seed: number;
}

export interface SoakResult {
  readonly faults: number;
  readonly confirmed: number;
  readonly lost: number;
  readonly repeated: number;
  readonly reordered: number;
  readonly callsRepeated: number;
  /** In milliseconds. */
  readonly longestPause: number;
  /** The most resident bytes of a worker, and of this process, which sends. */
  readonly workerMemory: number;
  readonly senderMemory: number;
}

export async function soak(name: string, { events, rate, seed }: SoakPlan): Promise<SoakResult> {
  await using cluster = await startCluster(name, { proxied: true });
  await using load = await startLoad(cluster.url);
  const { tally, workers } = load;
  const random = new Random(seed);
  const began = performance.now();
  const report = (text: string) => {
    const seconds = Math.round((performance.now() - began) / 1000);
    const counts = `${tally.handled} of ${tally.events.length} handled, ${tally.repeated} ` +
      `repeated, ${tally.reordered} reordered, longest pause ${tally.longestPause} ms`;
    console.error(`${name} ${seconds} s (${counts}): ${text}`);
  };

  let faults = 0;
  load.send(rate, events);
  for (const [what, fault] of random.rounds(Object.entries(FAULTS))) {
    await sleep(2000 + random.below(8000));
    if (tally.events.length >= events) break;
    report(what);
    await fault({ cluster, workers, random });
    faults++;
  }
  // What never comes is counted below.
  await load.caughtUp().catch((error) => report(error.message));
  for (const reason of new Set(failures(tally.events).map(String))) report(reason);
  return {
    faults,
    confirmed: tally.events.filter((outcome) => outcome === "confirmed").length,
    lost: tally.missing.length,
    repeated: tally.repeated,
    reordered: tally.reordered,
    callsRepeated: tally.callsRepeated,
    longestPause: tally.longestPause,
    workerMemory: workers.peakMemory,
    senderMemory: process.resourceUsage().maxRSS * 1024,
  };
}

if (import.meta.main) {
  const [name, plan] = Deno.args;
  console.log(JSON.stringify(await soak(name, JSON.parse(plan))));
}
