// Arguments: URL. Prints the share of a core that a service uses once its one event has passed.
import { setTimeout as sleep } from "node:timers/promises";
import { connect, Service } from "../../mod.ts";
import { cpuTime } from "../cpu_time.ts";

const SETTLING = 2000;
const WATCHING = 15_000;

const [broker] = Deno.args;
await using bus = await connect({ broker });
// A file only sends.
if (!broker.startsWith("file:")) await bus.serve(new Service("growth").listen("idle", () => {}));
await bus.publish("idle", 1);
await sleep(SETTLING);
const before = cpuTime();
await sleep(WATCHING);
console.log((cpuTime() - before) / 1000 / WATCHING);
