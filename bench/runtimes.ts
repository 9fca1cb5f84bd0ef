// `deno run -A bench/runtimes.ts [ROUNDS]`: a CPU-bound listener on one worker and on two.
import { type Bus, type Config, run } from "../mod.ts";
import { startBroker } from "../tests/brokers/mod.ts";
import { quantile } from "./statistics.ts";

const ROUNDS = Number(Deno.args[0] ?? 5);
const CALLS = 400;
const IN_FLIGHT = 16;
const LISTENER = new URL("cpu_listener.ts", import.meta.url);

async function callsPerSecond(bus: Bus, calls: number): Promise<number> {
  let left = calls;
  const start = performance.now();
  await Promise.all(Array.from({ length: IN_FLIGHT }, async () => {
    while (left-- > 0) await bus.request("churn", left);
  }));
  return calls / (performance.now() - start) * 1000;
}

async function measure(config: Config): Promise<number> {
  await using running = await run(LISTENER, { config });
  await callsPerSecond(running.bus, CALLS / 4);
  return await callsPerSecond(running.bus, CALLS);
}

await using nats = await startBroker("nats");
const broker = nats.url;
// Each is held against one event loop on the same broker, which comes first.
const contests: Record<string, Config>[] = [
  {
    "memory, one loop": {},
    "memory, 1 thread": { runtime: { threads: 1 } },
    "memory, 2 threads": { runtime: { threads: 2 } },
  },
  {
    "nats, one loop": { broker },
    "nats, 1 process": { broker, runtime: { processes: 1 } },
    "nats, 2 processes": { broker, runtime: { processes: 2 } },
  },
];

console.log(`Medians of ${ROUNDS} rounds, on ${navigator.hardwareConcurrency} cores`);
for (const contest of contests) {
  const rates = Object.values(contest).map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, config] of Object.values(contest).entries()) {
      rates[i].push(await measure(config));
    }
  }
  for (const [i, name] of Object.keys(contest).entries()) {
    const rate = quantile(rates[i], 0.5).toFixed(0).padStart(5);
    const ratio = quantile(rates[i].map((rate, round) => rate / rates[0][round]), 0.5);
    console.log(`${name.padEnd(18)} ${rate} calls/s  ${ratio.toFixed(2)}×`);
  }
}
