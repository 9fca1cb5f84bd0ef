import { brokerTest } from "./brokers/mod.ts";
import { conformance } from "./conformance/mod.ts";
import { kafkaTarget } from "./support/kafka_target.ts";

async function start() {
  const target = await kafkaTarget((namespace, topic) => `${namespace}..${topic}`);
  // Two partitions are enough to share, and Kafka takes its time over each that it creates.
  const small = (configs) => configs.map((url) => ({ url, partitions: 2 }));
  return {
    ...target,
    configs: async (count) => small(await target.configs(count)),
    proxy: target.proxy && (async (count) => {
      const proxied = await target.proxy(count);
      return { ...proxied, configs: small(proxied.configs) };
    }),
  };
}

conformance({
  name: "kafka",
  capabilities: {
    durable: true,
    partitioned: true,
    countsDeliveries: false,
    detectsNoListener: false,
    arbitrates: true,
    countsCrashes: true,
    extendsPrefetch: true,
  },
  start,
}, (title, test) => brokerTest(["shared:kafka", "python:confluent_kafka"], title, test));
