// Arguments: URL. Handles a fixed slice of the backlog that waits there.
import { setTimeout as sleep } from "node:timers/promises";
import { connect, Service } from "../../mod.ts";
import { type Cost, meter } from "./probe.ts";

const WARM_UP = 10_000;
const SLICE = 20_000;

const bus = await connect({ broker: Deno.args[0] });
const measured = Promise.withResolvers<Cost>();
let handled = 0;
let stop: (messages: number) => Cost;
await bus.serve(new Service("growth").listen("backlog", async () => {
  await sleep(1);
  if (++handled === WARM_UP) stop = meter();
  if (handled === WARM_UP + SLICE) measured.resolve(stop(SLICE));
}));
const cost = await measured.promise;
await bus.close();
console.log(JSON.stringify({ ...cost, handled }));
