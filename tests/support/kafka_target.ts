import { type Proxy, reservePort, startBroker, startProxy } from "../brokers/mod.ts";
import { givenUrl } from "../brokers/shared_broker.ts";
import type { Target } from "../conformance/mod.ts";
import { plainKafka } from "./plain_kafka.ts";
import { until } from "./until.ts";

/** How many cases can be behind a proxy at once. Others wait their turn. */
const DETOURS = 16;

/**
 * The conformance suite's view of Kafka and its Redis. Kafka tells clients where to connect, so a
 * proxy needs a listener of its own that advertises the proxy's port. Cases borrow those.
 */
export async function kafkaTarget(
  topicOf: (namespace: string, topic: string) => string,
): Promise<Target> {
  const given = givenUrl("kafka");
  if (given) {
    return { configs: (count) => Array(count).fill(given), sendPlain: plainKafka(given, topicOf) };
  }

  await using owned = new AsyncDisposableStack();
  const free: Proxy[] = [];
  let config = "";
  for (let index = 0; index < DETOURS; index++) {
    const { port } = owned.use(reservePort());
    free.push(owned.use(await startProxy(port)));
    config += `
      listeners=DETOUR${index}://127.0.0.1:${port}
      advertised.listeners=DETOUR${index}://127.0.0.1:${free[index].port}
      listener.security.protocol.map=DETOUR${index}:PLAINTEXT`;
  }
  const { url, kill, restart } = owned.use(await startBroker("kafka", { config }));
  const redisPort = Number(new URL(new URL(url).searchParams.get("replies")!).port);
  const configs = (count: number) => Array<string>(count).fill(url);
  const started = owned.move();

  return {
    configs,
    sendPlain: plainKafka(url, topicOf),
    async proxy(count) {
      const kafka = await until(() => free.shift(), "a free proxy", 300_000);
      const redis = await startProxy(redisPort);
      const both = (action: "swallow" | "heal" | "cut") => () => {
        kafka[action]();
        redis[action]();
      };
      const detour = `kafka://127.0.0.1:${kafka.port}?replies=redis://127.0.0.1:${redis.port}`;
      return {
        configs: configs(count).with(0, detour),
        swallow: both("swallow"),
        heal: both("heal"),
        cut: both("cut"),
        async [Symbol.asyncDispose]() {
          kafka.heal();
          kafka.cut();
          if (!free.includes(kafka)) free.push(kafka);
          await redis.stop();
        },
      };
    },
    async restart(whileDown) {
      await kill();
      await whileDown();
      await restart();
    },
    [Symbol.asyncDispose]: () => started.disposeAsync(),
  };
}
