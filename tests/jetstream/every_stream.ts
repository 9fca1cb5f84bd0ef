import assert from "node:assert/strict";
import { type Bus, Reject, Service } from "../../mod.ts";
import { until } from "../support/until.ts";

const PATIENCE = 90_000;

/** Stores an event, a crash count, a dead letter and a claim. Each wait ends only if one was. */
export async function useEveryStream(bus: Bus): Promise<void> {
  const handled: unknown[] = [];
  let ticks = 0;
  const service = new Service("shop")
    .listen("order", ({ body }) => {
      if (body === "bad") throw new Reject("no");
      handled.push(body);
      // With so few deliveries, a count is stored before every run.
    }, { maxDeliveries: 2 })
    .listen("tick", () => void ticks++)
    .schedule("* * * * * *", "tick");
  const serving = await bus.serve(service);
  await bus.publish("order", "bad", { key: "one" });
  await bus.publish("order", "good", { key: "one" });
  await until(() => handled.length > 0, "the event behind the dead letter", PATIENCE);
  await until(() => ticks > 0, "a tick", PATIENCE);
  assert.equal((await Array.fromAsync(bus.deadLetters.list("shop"))).length, 1);
  await serving.stop();
}
