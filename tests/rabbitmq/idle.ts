// Sits idle for a whole default lease, then shows that it still works.
import { connect, Service } from "../../mod.ts";

const [broker, namespace] = Deno.args;
await using bus = await connect({ broker, namespace, log: { level: "warn" } });
await bus.serve(new Service("s").listen("ask", () => "answered"));
await new Promise((resolve) => setTimeout(resolve, 10_000));
console.log(await bus.request("ask"));
