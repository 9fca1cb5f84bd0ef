import { kafkaNode } from "./kafka_node.ts";
import type { Recipe } from "./recipe.ts";
import { redisServer } from "./redis.ts";

const SETTINGS = `
inter.broker.listener.name=PLAINTEXT
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=100
group.coordinator.append.linger.ms=0
group.coordinator.threads=1
broker.heartbeat.interval.ms=200
# A restart waits this long. A busy node that is silent for longer is fenced, and sends are repeated.
broker.session.timeout.ms=6000
controller.quorum.election.timeout.ms=100
controller.quorum.append.linger.ms=1
num.network.threads=1
`;

/**
 * One KRaft node, and a Redis for replies. The `listeners`, `advertised.listeners` and
 * `listener.security.protocol.map` in `config` add to the recipe's own.
 */
export const kafka: Recipe = {
  programs: ["java", "mvn", "redis-server"],
  async prepare(site, options) {
    const { folder, port } = site;
    const controller = `127.0.0.1:${site.extraPort()}`;
    const lists = {
      "listeners": `PLAINTEXT://127.0.0.1:${port},CONTROLLER://${controller}`,
      "advertised.listeners": `PLAINTEXT://127.0.0.1:${port}`,
      "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT",
    };
    const settings = `${SETTINGS}controller.quorum.voters=1@${controller}`;
    const node = await kafkaNode({ id: 1, folder, port, settings, lists }, options);
    const replies = site.extraPort();
    return {
      url: `kafka://127.0.0.1:${port}?replies=redis://127.0.0.1:${replies}`,
      servers: [await redisServer(folder, replies), node],
    };
  },
};
