// One instance of a group, as a process that can be killed.
import { connect, Service } from "../../mod.ts";

const broker = JSON.parse(Deno.args[0]);
const bus = await connect({ broker });
await bus.serve(new Service("s").listen("who", () => broker.url));
console.log("serving");
