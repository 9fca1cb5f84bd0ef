// Makes one call under the config in its argument, and prints the trace id that the far end saw.
import { run } from "../../mod.ts";

const [config, traceparent] = Deno.args;
await using running = await run(new URL("service.ts", import.meta.url), {
  config: JSON.parse(config),
});
console.log(await running.bus.request("outer", null, { headers: { traceparent } }));
