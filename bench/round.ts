// One round of one contender: the whole life of its process.
import { cpuTime } from "./cpu_time.ts";
import { checkedTrips, type Contender } from "./load.ts";
import { quantile } from "./statistics.ts";

export interface Round {
  readonly url: string;
  /** The body's size, or several to measure one after another. */
  readonly bytes: number | readonly number[];
  readonly inFlight: number;
  readonly seconds: number;
}

/** Latencies are in milliseconds. */
export interface Figures {
  readonly perSecond: number;
  readonly p50: number;
  readonly p99: number;
  /** Microseconds for each message, on all threads of this process. The broker's are not in it. */
  readonly cpu: number;
}

/** Runs the round given on the command line, and prints a line of figures for each size. */
export async function compete(contender: Contender): Promise<never> {
  const { url, bytes, inFlight, seconds }: Round = JSON.parse(Deno.args[0]);
  const stack = new AsyncDisposableStack();
  const unchecked = await contender(url, stack);
  for (const size of [bytes].flat()) {
    const trip = checkedTrips(unchecked, size);
    // A warm-up, so that the compiler has done its work before the clock starts.
    await measure(trip, inFlight, seconds / 2);
    console.log(JSON.stringify({ bytes: size, ...await measure(trip, inFlight, seconds) }));
  }
  await stack.disposeAsync();
  Deno.exit();
}

async function measure(
  trip: () => Promise<void>,
  inFlight: number,
  seconds: number,
): Promise<Figures> {
  const latencies: number[] = [];
  const cpuBefore = cpuTime();
  const start = performance.now();
  const end = start + seconds * 1000;
  await Promise.all(Array.from({ length: inFlight }, async () => {
    let sent = performance.now();
    do {
      await trip();
      const answered = performance.now();
      latencies.push(answered - sent);
      sent = answered;
    } while (sent < end);
  }));
  return {
    perSecond: latencies.length * 1000 / (performance.now() - start),
    cpu: (cpuTime() - cpuBefore) / latencies.length,
    p50: quantile(latencies, 0.5),
    p99: quantile(latencies, 0.99),
  };
}
