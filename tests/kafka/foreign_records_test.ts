import assert from "node:assert/strict";
import { type Message, Reject, Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { operated } from "../conformance/operated.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { confluent, createTopics } from "./plain_clients.ts";
import { PATIENCE } from "./setup.ts";

/** The key and value of the first `count` records, in hex. */
async function records(url: string, topic: string, count: number): Promise<unknown[]> {
  const script = `
import json
from confluent_kafka import Consumer, TopicPartition
consumer = Consumer({**config, "group.id": "reader"})
consumer.assign([TopicPartition("${topic}", 0, 0)])
spell = lambda part: None if part is None else part.hex()
print(json.dumps([[spell(one.key()), spell(one.value())] for one in consumer.consume(${count}, 60)]))`;
  return JSON.parse(await confluent(url, script));
}

const NEEDS = ["kafka", "kcat", "python:confluent_kafka"];

brokerTest(NEEDS, "binary keys and tombstones survive a listener and a replay", async () => {
  await using broker = await startBroker("kafka");
  await createTopics(broker.url, { theirs: {}, copies: {} });
  await using bus = await loggedBus(
    { url: broker.url, partitions: 1, connectTimeout: PATIENCE, sendTimeout: PATIENCE },
    { routes: { in: { address: "theirs", codec: "bytes" }, out: { address: "copies" } } },
  );
  const seen: Message[] = [];
  await bus.serve(new Service("s").listen("in", async (message, context) => {
    if (seen.push(message) <= 2) throw new Reject("not yet");
    await context.publish("out", message.body, { key: message.key });
  }, { concurrency: 1 }));
  await confluent(
    broker.url,
    `
producer = Producer(config)
producer.produce("theirs", key=b"\\x00\\xff\\xc3", value=None, headers={"content-type": "text/plain"})
producer.produce("theirs", key=b"\\x00\\xfe\\xc3", value=b"", headers={"at": b"\\x00\\x80"})
producer.flush(60)`,
  );
  const { deadLetters } = operated(bus);
  const stored = async () => (await Array.fromAsync(deadLetters.list("s"))).length === 2;
  await until(stored, "two dead letters", PATIENCE);
  await Array.fromAsync(deadLetters.replay("s", "all"));

  const sent = [["00ffc3", null], ["00fec3", ""]];
  assert.deepEqual(await records(broker.url, "theirs", 4), [...sent, ...sent]);
  assert.deepEqual(await records(broker.url, "copies", 2), sent);
  assert.deepEqual(seen.slice(0, 2).map(({ key, body, headers }) => [key, body, headers]), [
    ["\0\udcff\udcc3", undefined, {}],
    ["\0\udcfe\udcc3", new Uint8Array(), { at: "\0\udc80" }],
  ]);
  assert.deepEqual(seen.slice(2), seen.slice(0, 2));
});
