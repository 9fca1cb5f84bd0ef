// Waybill beside clients that others wrote.
import assert from "node:assert/strict";
import { confluent, createTopics, kcat } from "./plain_clients.ts";
import { type Cases, collect, open, range } from "./setup.ts";

const CODECS = ["gzip", "snappy", "lz4", "zstd"];

/** Enough to fill several blocks of snappy's and lz4's framing. */
const BODIES = range(200).map((index) => `${index} ${"compressible ".repeat(80)}`);
const LINES = BODIES.map((body) => `${JSON.stringify(body)}\n`).join("");

export const CLIENT_CASES: Cases = {
  async "batches that librdkafka compressed in each of the four ways are delivered"(url) {
    await createTopics(url, Object.fromEntries(CODECS.map((codec) => [`rd.${codec}`, {}])));
    await using bus = await open(url);
    const seen = await collect(bus, "rd.*");
    for (const codec of CODECS) {
      const args = ["-P", "-t", `rd.${codec}`, "-z", codec, "-d", "msg"];
      // librdkafka quietly sends plain batches to a broker that it thinks too old.
      assert.match((await kcat(url, args, LINES)).stderr, new RegExp(`MessageSet.*, ${codec}\\)`));
    }
    await seen.got(CODECS.flatMap(() => BODIES));
  },

  async "batches that Java compressed in each of the four ways are delivered"(url) {
    // The broker compresses these topics itself, with the code of the Java producer.
    const topics = CODECS.map((codec) => [`java.${codec}`, { "compression.type": codec }]);
    await createTopics(url, Object.fromEntries(topics));
    await using bus = await open(url);
    const seen = await collect(bus, "java.*");
    for (const codec of CODECS) await kcat(url, ["-P", "-t", `java.${codec}`], LINES);
    await seen.got(CODECS.flatMap(() => BODIES));
  },

  async "a record from kcat arrives with its key, headers and body"(url) {
    await using bus = await open(url);
    const seen = await collect(bus, "kcat.in");
    await kcat(url, ["-P", "-t", "kcat.in", "-k", "order-7", "-H", "tenant=acme"], '{"total":12}');
    await seen.got([{ total: 12 }]);
    const [{ key, headers, topic }] = seen.messages;
    assert.deepEqual([topic, key, headers.tenant], ["kcat.in", "order-7", "acme"]);
  },

  async "a record with no value does not stop those after it"(url) {
    await using bus = await open(url);
    const seen = await collect(bus, "kcat.tombstone");
    await kcat(url, ["-P", "-t", "kcat.tombstone", "-K", ":", "-Z"], "k:\nk:1\n");
    await seen.got([undefined, 1]);
  },

  async "of a producer's transactions, only the committed ones arrive"(url) {
    await using bus = await open({ url, partitions: 1 });
    const seen = await collect(bus, "ledger");
    await confluent(
      url,
      `
producer = Producer({**config, "transactional.id": "ledger"})
producer.init_transactions(60)
for body in "1234":
    producer.begin_transaction()
    producer.produce("ledger", body)
    producer.flush()
    producer.abort_transaction(60) if body in "13" else producer.commit_transaction(60)`,
    );
    await seen.got([2, 4]);
  },

  async "kcat reads an event's key, headers and body"(url) {
    await using bus = await open(url);
    await bus.publish("kcat.out", { total: 12 }, { key: "order-7", headers: { tenant: "acme" } });
    const args = ["-C", "-t", "kcat.out", "-o", "beginning", "-c", "1", "-f", "%k\n%s\n%h"];
    const [key, body, headers] = (await kcat(url, args)).stdout.split("\n");
    assert.deepEqual([key, body], ["order-7", '{"total":12}']);
    assert.ok(headers.split(",").includes("tenant=acme"), headers);
  },

  async "a key goes to the partition that Java's partitioner gives it"(url) {
    await using bus = await open({ url, partitions: 5 });
    const keys = range(20).map((index) => `key-é${index}`);
    await Promise.all(keys.map((key) => bus.publish("kcat.keys", 0, { key })));
    const murmur = ["-P", "-t", "kcat.keys", "-K", ":", "-X", "partitioner=murmur2"];
    await kcat(url, murmur, keys.map((key) => `${key}:0\n`).join(""));
    const args = ["-C", "-t", "kcat.keys", "-o", "beginning", "-c", "40", "-f", "%k %p\n"];
    const places = (await kcat(url, args)).stdout.trim().split("\n");
    assert.equal(new Set(places).size, keys.length);
  },
};
