import { trace } from "npm:@opentelemetry/api@~1.9.0";
import { Service } from "../../mod.ts";

if (!Deno.env.get("OTEL_DENO")) await import("./sdk.ts");

export default new Service("traced")
  .listen("outer", (_, { request }) => request("inner"))
  .listen("inner", () => trace.getActiveSpan()?.spanContext().traceId);
