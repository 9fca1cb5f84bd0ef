import type { ClusterRecipe } from "./cluster_recipe.ts";
import { kafka } from "./kafka.ts";
import { viewOf } from "./kafka_metadata.ts";
import { kafkaNode } from "./kafka_node.ts";
import { redisServer } from "./redis.ts";

/** Groups, sessions and the topic of offsets keep Kafka's defaults. */
const SETTINGS = `
inter.broker.listener.name=INTERNAL
default.replication.factor=3
min.insync.replicas=2
num.network.threads=2
`;

/** Three KRaft nodes, whose ids are their indexes plus one, and a Redis for replies. */
export const kafkaCluster: ClusterRecipe = {
  programs: kafka.programs,
  async prepare(sites, shared, options) {
    const local = (port: number) => `127.0.0.1:${port}`;
    const controllers = sites.map((site) => local(site.extraPort()));
    const voters = controllers.map((address, index) => `${index + 1}@${address}`);
    const settings = `${SETTINGS}controller.quorum.voters=${voters}`;
    const nodes = await Promise.all(sites.map(async (site, index) => {
      const { folder, port, advertisedPort } = site;
      // The nodes replicate over a listener of their own, which no proxy is in front of.
      const internal = `INTERNAL://${local(site.extraPort())}`;
      const lists = {
        "listeners": `PLAINTEXT://${local(port)},${internal},CONTROLLER://${controllers[index]}`,
        "advertised.listeners": `PLAINTEXT://${local(advertisedPort)},${internal}`,
        "listener.security.protocol.map":
          "PLAINTEXT:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT",
      };
      return [await kafkaNode({ id: index + 1, folder, port, settings, lists }, options)];
    }));
    const hosts = sites.map(({ advertisedPort }) => local(advertisedPort));
    return {
      url: `kafka://${hosts}?replicas=3&replies=redis://${local(shared.port)}`,
      nodes,
      shared: [await redisServer(shared.folder, shared.port)],
      async healthy() {
        const views = await Promise.all(sites.map(({ port }) => viewOf(port)));
        return views.every(({ brokers, partitions }) =>
          brokers.length === sites.length &&
          partitions.every((each) => each.leader > 0 && each.inSync.length === each.replicas.length)
        );
      },
      async leader(running) {
        const { partitions } = await viewOf(sites[running[0]].port);
        const events = partitions.filter(({ topic }) => !/^(__|waybill\.)/.test(topic));
        const led = (index: number) => events.filter(({ leader }) => leader === index + 1).length;
        return running.toSorted((a, b) => led(b) - led(a))[0];
      },
    };
  },
};
