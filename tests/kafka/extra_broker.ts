import { ClusterNode } from "../brokers/cluster_node.ts";
import { javaCommand, kafkaJars } from "../brokers/kafka_jars.ts";
import { viewOf } from "../brokers/kafka_metadata.ts";
import { type Proxy, startProxy } from "../brokers/mod.ts";
import { holdingProxy } from "../support/holding_proxy.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { detour } from "./detour.ts";
import { confluent } from "./plain_clients.ts";

const DESCRIBE = `
from confluent_kafka.admin import ConfigResource
[settings] = wait(admin.describe_configs([ConfigResource("broker", "1")]))
print(admin.list_topics(timeout=60).cluster_id, settings["controller.quorum.voters"].value)`;

export type ExtraBroker = Awaited<ReturnType<typeof addBroker>>;

/**
 * Adds a broker to the one-node cluster at `url`. Clients and other brokers reach it through
 * `proxy`, and it reaches the controller through `toController`.
 */
export async function addBroker(url: string, id: number) {
  const [cluster, voter] = (await confluent(url, DESCRIBE)).trim().split(" ");
  await using owned = new AsyncDisposableStack();
  const way = owned.use(await detour("PLAINTEXT", holdingProxy));
  const toController: Proxy = owned.use(await startProxy(Number(voter.split(":")[1])));
  const folder = owned.use(await temporaryFolder("kafka")).path;
  await Deno.mkdir(`${folder}/data`);
  const identity = `version=1\nnode.id=${id}\ncluster.id=${cluster}\n`;
  await Deno.writeTextFile(`${folder}/data/meta.properties`, identity);
  await Deno.writeTextFile(
    `${folder}/server.properties`,
    `${way.config},CONTROLLER:PLAINTEXT
    process.roles=broker
    node.id=${id}
    log.dirs=${folder}/data
    controller.listener.names=CONTROLLER
    controller.quorum.voters=1@127.0.0.1:${toController.port}
    broker.heartbeat.interval.ms=200
    log.cleaner.dedupe.buffer.size=2097152
    log.index.size.max.bytes=65536`,
  );
  const ports = [Number(new URL(url).port), way.port];
  const node = new ClusterNode(id - 1, way.port, folder, [{
    command: javaCommand(await kafkaJars(), folder, "kafka.Kafka", `${folder}/server.properties`),
    ready: async () =>
      (await Promise.all(ports.map(viewOf))).every(({ brokers }) => brokers.includes(id)),
  }]);
  owned.defer(() => node.kill());
  await node.start();
  return Object.assign(owned.move(), { id, node, proxy: way.proxy, toController });
}
