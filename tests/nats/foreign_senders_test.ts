import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { recorder } from "../support/recorder.ts";
import { headers, plainClient } from "./plain_client.ts";

brokerTest("nats", "subjects that are no topics are counted in the log", async () => {
  await using broker = await startBroker("nats");
  await using plain = await plainClient(broker);
  await using bus = await loggedBus(broker.url);
  const { service, bodies } = recorder("users.>");
  await bus.serve(service);
  for (let n = 0; n < 100; n++) plain.publish("users.ann@shop", "1");
  plain.publish("users.ann@shop", "1", { reply: "_INBOX.nobody" });
  plain.publish("users.bob", "2");
  assert.deepEqual(await bodies(1), [2]);
  await bus.close();
  const lines = bus.entries.filter(({ text }) => text === "messages dropped");
  assert.deepEqual(lines.map(({ topic, count }) => [topic, count]), [
    ["users.ann@shop", 1],
    ["users.ann@shop", 100],
  ]);
});

brokerTest("jetstream", "a stored event whose subject is no topic is a dead letter", async () => {
  await using broker = await startBroker("jetstream");
  await using plain = await plainClient(broker);
  await using bus = await loggedBus(broker.url);
  const [users, dead] = [recorder("users.>"), recorder("dead.>", { group: "morgue" })];
  await bus.serve(users.service);
  await bus.serve(dead.service);
  plain.publish("waybill:events.users.ann@shop", "1");
  assert.deepEqual(await dead.bodies(1), [new TextEncoder().encode("1")]);
  assert.equal(dead.messages[0].headers["waybill-dead-topic"], "users.ann@shop");
  assert.deepEqual(users.messages, []);
});

brokerTest("nats", "a call that a slow clock cuts short is logged as that", async (context) => {
  await using broker = await startBroker("nats");
  await using plain = await plainClient(broker);
  for (const [what, timeout, runs] of [["before", 10_000, 0], ["as", 16_500, 1]]) {
    await context.step(`it expires ${what} it runs`, async () => {
      await using bus = await loggedBus(broker.url);
      let ran = 0;
      await bus.serve(new Service("s").listen("t", (_, { signal }) => {
        ran++;
        return new Promise((resolve) => signal.addEventListener("abort", resolve));
      }));
      const call = headers();
      call.set("waybill-call", `request ${timeout} ${Date.now() - 20_000}`);
      plain.publish("t", "1", { reply: "_INBOX.nobody", headers: call });
      const { reason, lateBy } = await bus.logged("calls dropped");
      assert.match(reason, /clock/);
      assert.ok(lateBy >= 19_990, `late by ${lateBy}`);
      assert.ok(ran <= runs);
    });
  }
});
