// One round of one contender: the whole life of its process.
import { checkedTrips, type Contender } from "./load.ts";
import { quantile } from "./statistics.ts";

export interface Round {
  readonly url: string;
  readonly bytes: number;
  readonly inFlight: number;
  readonly seconds: number;
}

/** Latencies are in milliseconds. */
export interface Figures {
  readonly perSecond: number;
  readonly p50: number;
  readonly p99: number;
}

/** Runs the round given on the command line, and prints its figures as the last line. */
export async function compete(contender: Contender): Promise<never> {
  const { url, bytes, inFlight, seconds }: Round = JSON.parse(Deno.args[0]);
  const stack = new AsyncDisposableStack();
  const trip = checkedTrips(await contender(url, stack), bytes);
  // A warm-up, so that the compiler has done its work before the clock starts.
  await measure(trip, inFlight, seconds / 2);
  const figures = await measure(trip, inFlight, seconds);
  await stack.disposeAsync();
  console.log(JSON.stringify(figures));
  Deno.exit();
}

async function measure(
  trip: () => Promise<void>,
  inFlight: number,
  seconds: number,
): Promise<Figures> {
  const latencies: number[] = [];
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
    p50: quantile(latencies, 0.5),
    p99: quantile(latencies, 0.99),
  };
}
