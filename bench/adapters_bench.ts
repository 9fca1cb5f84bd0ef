// `deno bench -A`: one iteration is one message, so "iter/s" is events or calls per second.
import { connect } from "../mod.ts";
import { missing } from "../tests/brokers/mod.ts";
import { ADAPTERS, brokerUrl } from "./broker_url.ts";
import { checkedTrips, type Contender } from "./load.ts";
import { calls, events, IN_FLIGHT } from "./waybill.ts";

const BYTES = 256;
const MESSAGES = 50_000;

/** A file has no listener, so an event's trip ends when it is written. */
const writes: Contender = async (url, stack) => {
  const sender = stack.use(await connect({ broker: url }));
  return (body) => sender.publish("tick", body).then(() => body);
};

for (const adapter of ADAPTERS) {
  const reason = missing(adapter);
  if (reason) console.error(`Skipping ${adapter}: ${reason}`);
  const works = adapter === "file" ? { events: writes } : { events, calls };
  for (const [work, contender] of Object.entries(works)) {
    let next: (() => Promise<void>) | undefined;
    Deno.bench(
      `${adapter}: ${work}`,
      { ignore: Boolean(reason), warmup: MESSAGES / 5, n: MESSAGES },
      // Deno has no hook around a benchmark, so the first iteration of the warm-up connects.
      async () => await (next ??= await open(adapter, contender))(),
    );
  }
}

let current: AsyncDisposableStack | undefined;

/** Closes the benchmark before. The result waits for the oldest message in flight and sends one. */
async function open(adapter: string, contender: Contender): Promise<() => Promise<void>> {
  await current?.disposeAsync();
  current = new AsyncDisposableStack();
  const trip = checkedTrips(await contender(await brokerUrl(adapter, current), current), BYTES);
  const inFlight = Array.from({ length: IN_FLIGHT }, trip);
  current.defer(async () => void await Promise.all(inFlight));
  let count = 0;
  return async () => {
    const oldest = count++ % IN_FLIGHT;
    await inFlight[oldest];
    inFlight[oldest] = trip();
  };
}
