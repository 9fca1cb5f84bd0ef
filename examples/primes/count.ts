// deno run -A examples/primes/count.ts [examples/primes/threads.yaml | …/processes.yaml]
import { run } from "@waybill/waybill";
import { countPrimes } from "./service.ts";

await using primes = await run(new URL("service.ts", import.meta.url), {
  config: Deno.args[0],
  onWorkerStart: ({ kind }) => console.log(`a ${kind} started`),
});

const slices = Array.from({ length: 10 }, (_, i) => ({ from: i * 1e5, to: (i + 1) * 1e5 }));
const counts = await Promise.all(slices.map((slice) => primes.bus.request(countPrimes, slice)));
console.log(`${counts.reduce((sum, count) => sum + count)} primes below a million`);
