import { Buffer } from "node:buffer";
import { brokerTest } from "./brokers/mod.ts";
import { conformance, type Target } from "./conformance/mod.ts";
import { brokerTarget } from "./support/broker_target.ts";
import { plainRedis } from "./support/plain_redis.ts";

/** Writes to each group's queue as the adapter's page describes. */
const sendPlain: Target["sendPlain"] = async ({ namespace, topic, payload, headers }, to) => {
  await using redis = await plainRedis(typeof to === "string" ? to : to.url);
  const micros = (await redis.time()).map(Number).reduce((seconds, rest) => seconds * 1e6 + rest);
  const id = micros.toString(36) + crypto.randomUUID().replaceAll("-", "").slice(0, 22);
  const head = Buffer.concat(
    [topic, ...headers.flatMap(([name, value]) => ["\n", name, ": ", value])]
      .map((part) => part instanceof Uint8Array ? part : Buffer.from(`${part}`)),
  );
  for (const queue of await redis.smembers(`rsmq:waybill:${namespace}:groups:${topic}`)) {
    await redis.multi()
      .hset(`rsmq:${queue}:Q`, id, Buffer.from(payload), ...headers.length ? [`${id}:h`, head] : [])
      .zadd(`rsmq:${queue}`, Math.floor(micros / 1000), id)
      .publish(`rsmq:rt:${queue}`, "1")
      .exec();
  }
};

conformance({
  name: "rsmq",
  capabilities: {
    durable: true,
    partitioned: false,
    countsDeliveries: true,
    detectsNoListener: true,
    arbitrates: true,
    countsCrashes: true,
    extendsPrefetch: true,
  },
  start: () => brokerTarget("rsmq", sendPlain),
}, (title, test) => brokerTest("shared:rsmq", title, test));
