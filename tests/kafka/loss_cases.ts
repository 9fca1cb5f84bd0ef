// Records that no listener gets, and what is said of them.
import assert from "node:assert/strict";
import { Kafka, logLevel } from "npm:kafkajs@2.2.4";
import { Service } from "../../mod.ts";
import { confluent, createTopics } from "./plain_clients.ts";
import { type Cases, collect, complaint, open } from "./setup.ts";

export const LOSS_CASES: Cases = {
  async "a call from a host whose clock is far behind is dropped with a line that says so"(url) {
    await using bus = await open(url);
    let runs = 0;
    await bus.serve(new Service("s").listen("skewed", () => ++runs));
    await confluent(
      url,
      `
import time
producer = Producer(config)
behind = int(time.time() * 1000) - 600_000
producer.produce("waybill.calls..skewed", b"1", timestamp=behind, headers={"waybill-reply-to": "a.1"})
assert producer.flush(60) == 0
producer.produce("waybill.calls..skewed", b"1")
assert producer.flush(60) == 0`,
    );
    await complaint(bus, /dropped .* clocks/);
    await complaint(bus, /dropped .* no address/);
    assert.equal(runs, 0);
  },

  async "a call that Kafka refuses for its time fails with an error that names clocks"(url) {
    // Whatever the sender's clock says, a record is a little old when Kafka gets it.
    await createTopics(url, {
      "waybill.calls..strict": { "message.timestamp.before.max.ms": "0" },
    });
    await using bus = await open(url);
    const calls = Array.from({ length: 20 }, () => bus.request("strict", "x".repeat(500_000)));
    await assert.rejects(Promise.all(calls), { message: /clocks/ });
  },

  async "records that Kafka deleted before a group read any are warned of"(url) {
    await using bus = await open({ url, partitions: 1 });
    await (await collect(bus, "expired")).stop();
    for (const n of [1, 2, 3]) await bus.publish("expired", n);
    const admin = new Kafka({ brokers: [new URL(url).host], logLevel: logLevel.NOTHING }).admin();
    try {
      // kafkajs cannot delete from a topic that it has not looked up.
      await admin.fetchTopicOffsets("expired");
      await admin.deleteTopicRecords({
        topic: "expired",
        partitions: [{ partition: 0, offset: "2" }],
      });
    } finally {
      await admin.disconnect();
    }
    await (await collect(bus, "expired")).got([3]);
    const { from, to } = await complaint(bus, /no longer has/);
    assert.deepEqual([from, to], [0, 2]);
  },
};
