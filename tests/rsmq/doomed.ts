// To be killed: a broadcast listener that finishes nothing, and a caller in mid-call.
import { connect, Service } from "../../mod.ts";

const bus = await connect({ broker: { url: Deno.args[0], lease: 500 } });
const hang = () => {
  console.log("holding");
  return new Promise(() => {});
};
await bus.serve(new Service("doomed").listen("news.*", hang, { broadcast: true, prefetch: 1 }));
await bus.request("slow", 1, { timeout: "1m" });
