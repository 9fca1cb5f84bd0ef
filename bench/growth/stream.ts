// Arguments: URL, and how many items. Reads one stream of that length.
import { connect, Service } from "../../mod.ts";
import { type Cost, meter } from "./probe.ts";

const WARM_UP = 100_000;

const [broker, size] = Deno.args;

await using server = await connect({ broker });
await server.serve(new Service("growth").listen<number>("count", async function* ({ body }) {
  for (let item = 1; item <= body; item++) yield item;
}));
await using reader = await connect({ broker });

async function read(items: number): Promise<Cost> {
  const stop = meter();
  let count = 0;
  for await (const item of reader.stream("count", items)) {
    if (item !== ++count) throw new Error(`Item ${count} came as ${item}`);
    if (count === items) return stop(items);
  }
  throw new Error(`The stream ended after ${count} of ${items} items`);
}

await read(WARM_UP);
console.log(JSON.stringify(await read(Number(size))));
