// The Redis that carries Kafka's replies is reached by the same code as RSMQ's.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { startPair } from "../rsmq/pair.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { PATIENCE } from "./support/load.ts";

brokerTest(
  ["kafka", "rsmq"],
  "Kafka's replies follow a Redis failover behind one name",
  async () => {
    await using kafka = await startBroker("kafka");
    await using pair = await startPair();
    const broker = { url: kafka.url, replies: pair.url.replace("rsmq:", "redis:") };
    await using worker = await loggedBus(broker);
    await using caller = await loggedBus(broker);
    await worker.serve(new Service("s").listen("ask", () => "yes"));
    assert.equal(await caller.request("ask", 0, { timeout: PATIENCE }), "yes");

    await pair.failOver();
    // A replica passes on what is published on its primary, so answers alone would prove nothing.
    const moved = async () =>
      (await pair.replica.redis.pubsub("CHANNELS", "waybill:inbox:*")).length === 2;
    await until(moved, "both buses to be on the new primary", PATIENCE);
    const answered = () => caller.request("ask").catch(() => false);
    assert.equal(await until(answered, "an answer", PATIENCE), "yes");
  },
);
