// `deno run -A bench/against.ts FOLDER`: this checkout's speed beside that of another.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import type { Order } from "./against_worker.ts";
import { brokerUrl } from "./broker_url.ts";
import { markdown, whole } from "./markdown.ts";
import { quantile } from "./statistics.ts";
import { IN_FLIGHT } from "./waybill.ts";

const USAGE = "Usage: deno run -A bench/against.ts FOLDER [--on memory,nats] [--events] " +
  "[--rounds 5] [--seconds 8]";
/** The two take turns this long, so that a machine whose speed drifts treats them alike. */
const TURN = 100;
const WARM_UP = 2000;

const { values, positionals: [other] } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    on: { type: "string", default: "memory,nats" },
    events: { type: "boolean", default: false },
    rounds: { type: "string", default: "5" },
    seconds: { type: "string", default: "8" },
  },
});
if (!other) {
  console.error(USAGE);
  Deno.exit(2);
}
const checkouts = [new URL("..", import.meta.url).href, `${pathToFileURL(resolve(other))}/`];
const work = values.events ? "events" : "calls";

function ask(worker: Worker, order: Order): Promise<number> {
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = reject;
    worker.postMessage(order);
  });
}

/** Each round has new threads and brokers, as the compiler's choices differ from one to the next. */
async function round(broker: string, inFlight: number): Promise<{ rate: number; ratio: number }> {
  await using stack = new AsyncDisposableStack();
  const workers: Worker[] = [];
  for (const checkout of checkouts) {
    const url = await brokerUrl(broker, stack);
    const worker = new Worker(new URL("against_worker.ts", import.meta.url), { type: "module" });
    stack.defer(() => worker.terminate());
    await ask(worker, { checkout, work, url });
    await ask(worker, { inFlight, milliseconds: WARM_UP });
    workers.push(worker);
  }
  const rates: number[][] = [[], []];
  for (let pair = 0; pair < Number(values.seconds) * 1000 / (2 * TURN); pair++) {
    for (const at of pair % 2 ? [0, 1] : [1, 0]) {
      rates[at].push(await ask(workers[at], { inFlight, milliseconds: TURN }));
    }
  }
  const ratios = rates[0].map((rate, pair) => rate / rates[1][pair]);
  return { rate: quantile(rates[0], 0.5), ratio: quantile(ratios, 0.5) };
}

const rows: string[][] = [];
for (const broker of values.on.split(",")) {
  for (const inFlight of [IN_FLIGHT, 1]) {
    const results = [];
    while (results.length < Number(values.rounds)) results.push(await round(broker, inFlight));
    const ratios = results.map(({ ratio }) => ratio);
    const [lowest, median, highest] = [0, 0.5, 1].map((at) => quantile(ratios, at).toFixed(2));
    const rate = whole(quantile(results.map(({ rate }) => rate), 0.5));
    rows.push([`${work} on ${broker}`, `${inFlight}`, rate, `${median} (${lowest}–${highest})`]);
  }
}
console.log(markdown(["Work", "In flight", "Per second", "This rate ÷ the other's"], rows));
