// A worker for `waybill run` that records each run. SIGUSR2 makes its next event compute for long.
import { Reject, Service } from "../../../mod.ts";
import { runWriter } from "./run_log.ts";
import { LONG_WORK } from "./workers.ts";

const record = runWriter(Deno.env.get("RUN_LOG")!);
let busy = false;
Deno.addSignalListener("SIGUSR2", () => busy = true);

setInterval(() => console.log("memory", Deno.memoryUsage().rss), 1000);

export default new Service("worker")
  .listen<{ number: number }>("job", ({ body }) => {
    if (busy) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, LONG_WORK);
    busy = false;
    record("event", body.number);
  })
  .listen<number>("ask", ({ body }) => {
    record("call", body);
    return body;
  })
  .listen("reject", () => Promise.reject(new Reject("never good")));
