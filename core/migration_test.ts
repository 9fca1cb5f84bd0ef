import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { memory } from "../adapters/memory/mod.ts";
import { connect, Service } from "../mod.ts";

Deno.test("an address is not left while an event is on its way to it", async () => {
  const happened = [];
  const distant = {
    ...memory,
    async connect(settings, host) {
      const adapter = await memory.connect(settings, host);
      const [publish, consume] = [adapter.publish.bind(adapter), adapter.consume.bind(adapter)];
      adapter.publish = async (event) => {
        await sleep(200);
        await publish(event);
        happened.push("stored");
      };
      adapter.consume = async (subscription, receiver) => {
        const consumer = await consume(subscription, receiver);
        const stop = () => (happened.push("left"), consumer.stop());
        return { stop, close: () => consumer.close() };
      };
      return adapter;
    },
  };
  const rest = { broker: "distant://", adapters: { distant }, log: { write() {} } };
  const at = (address) => ({ ...rest, routes: { job: { address } } });
  await using bus = await connect(at("before"));
  await bus.serve(new Service("s").listen("job", () => {}));
  await Promise.all([bus.publish("job", 1), bus.reconfigure(at("after"))]);
  assert.deepEqual(happened, ["stored", "left"]);
});
