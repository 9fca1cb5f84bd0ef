// Serves, sits idle for ten seconds, and prints how many timers were set in each second of that.
import timers from "node:timers";

let count = 0;
const pause = setTimeout;
for (const owner of [globalThis, timers]) {
  for (const name of ["setTimeout", "setImmediate"]) {
    const original = owner[name];
    owner[name] = Object.assign((...args: unknown[]) => (count++, original(...args)), original);
  }
}

const { connect, Service } = await import("../../mod.ts");
await using bus = await connect({
  namespace: "idle",
  broker: Deno.args[0],
  log: { level: "warn" },
});
await bus.serve(new Service("idle").listen("echo", ({ body }) => body).listen("any.>", () => {}));
await bus.publish("echo", 1);
await bus.request("echo", 1, { timeout: "60s" });

count = 0;
const start = performance.now();
await new Promise((resolve) => pause(resolve, 10_000));
console.log(JSON.stringify(count / (performance.now() - start) * 1000));
await bus.request("echo", 1, { timeout: "60s" });
