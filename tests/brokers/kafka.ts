import { Buffer } from "node:buffer";
import { javaCommand, kafkaJars } from "./kafka_jars.ts";
import type { Recipe } from "./recipe.ts";
import { redisServer } from "./redis.ts";

const CLUSTER_ID = "d2F5YmlsbC10ZXN0LWthZg";

const SETTINGS = `
process.roles=broker,controller
node.id=1
controller.listener.names=CONTROLLER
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
broker.session.timeout.ms=2000
controller.quorum.election.timeout.ms=100
controller.quorum.append.linger.ms=1
num.network.threads=1
num.io.threads=4
background.threads=2
log.cleaner.dedupe.buffer.size=2097152
log.index.size.max.bytes=65536
`;

/**
 * One KRaft node, and a Redis for replies. `config` is in the syntax of server.properties; its
 * `listeners`, `advertised.listeners` and `listener.security.protocol.map` add to the recipe's own.
 * `args` go to the storage formatter, which is what takes `--add-scram`.
 */
export const kafka: Recipe = {
  programs: ["java", "mvn", "redis-server"],
  async prepare(site, { config = "", args = [] }) {
    const { folder, port } = site;
    const controller = `127.0.0.1:${site.extraPort()}`;
    const lists = {
      "listeners": `PLAINTEXT://127.0.0.1:${port},CONTROLLER://${controller}`,
      "advertised.listeners": `PLAINTEXT://127.0.0.1:${port}`,
      "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT",
    };
    const given = config.split("\n").map((line) => line.trim());
    const joined = Object.entries(lists).map(([key, own]) => {
      const added = given.filter((line) => line.startsWith(`${key}=`));
      return `${key}=${[own, ...added.map((line) => line.slice(key.length + 1))]}`;
    });
    const file = `${folder}/server.properties`;
    const own = [`log.dirs=${folder}/kafka`, `controller.quorum.voters=1@${controller}`];
    await Deno.writeTextFile(file, [SETTINGS, ...own, ...given, ...joined].join("\n"));

    const jars = await kafkaJars();
    const java = (...args: string[]) => javaCommand(jars, folder, ...args);
    if (args.length === 0) await formatEmpty(`${folder}/kafka`);
    else {
      await run(java("kafka.tools.StorageTool", "format", "-t", CLUSTER_ID, "-c", file, ...args));
    }
    const replies = site.extraPort();
    const node = { command: java("kafka.Kafka", file), ready: () => listsItself(port) };
    return {
      url: `kafka://127.0.0.1:${port}?replies=redis://127.0.0.1:${replies}`,
      servers: [await redisServer(folder, replies), node],
    };
  },
};

/** Saves starting a JVM: with no bootstrap records, Kafka uses its latest production features. */
async function formatEmpty(data: string): Promise<void> {
  await Deno.mkdir(data);
  const identity = `version=1\nnode.id=1\ncluster.id=${CLUSTER_ID}\n`;
  await Deno.writeTextFile(`${data}/meta.properties`, identity);
}

async function run([program, ...args]: string[]): Promise<void> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
  if (!success) {
    throw new Error(`Kafka's storage was not formatted:\n${Buffer.concat([stdout, stderr])}`);
  }
}

/** Metadata v1, for no topics: size, API key, version, correlation id, client id, topic count. */
const METADATA_REQUEST = Buffer.from("0000000e" + "0003000100000000" + "0000" + "00000000", "hex");

/** A node lists itself among the brokers only once it may lead partitions. */
async function listsItself(port: number): Promise<boolean> {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port });
  await connection.write(METADATA_REQUEST);
  const answer = Buffer.alloc(12);
  await connection.read(answer);
  return answer.readInt32BE(8) > 0;
}
