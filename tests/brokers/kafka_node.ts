import { Buffer } from "node:buffer";
import { javaCommand, kafkaJars } from "./kafka_jars.ts";
import { viewOf } from "./kafka_metadata.ts";
import type { BrokerOptions, Server } from "./recipe.ts";

const CLUSTER_ID = "d2F5YmlsbC10ZXN0LWthZg";

/** These save memory and threads, and change nothing that a client can see. */
const SMALL = `
process.roles=broker,controller
controller.listener.names=CONTROLLER
num.io.threads=4
background.threads=2
log.cleaner.dedupe.buffer.size=2097152
log.index.size.max.bytes=65536
`;

export interface NodePlan {
  readonly id: number;
  readonly folder: string;
  /** The port of its PLAINTEXT listener. */
  readonly port: number;
  /** In the syntax of server.properties. */
  readonly settings: string;
  /** The settings to which the same keys in `config` add. */
  readonly lists: Record<string, string>;
}

/**
 * One KRaft node. `config` is in the syntax of server.properties. `args` go to the storage
 * formatter, which is what takes `--add-scram`.
 */
export async function kafkaNode(
  { id, folder, port, settings, lists }: NodePlan,
  { config = "", args = [] }: BrokerOptions,
): Promise<Server> {
  const given = config.split("\n").map((line) => line.trim());
  const joined = Object.entries(lists).map(([key, own]) => {
    const added = given.filter((line) => line.startsWith(`${key}=`));
    return `${key}=${[own, ...added.map((line) => line.slice(key.length + 1))]}`;
  });
  const file = `${folder}/server.properties`;
  const own = [SMALL, `node.id=${id}`, `log.dirs=${folder}/kafka`, settings];
  await Deno.writeTextFile(file, [...own, ...given, ...joined].join("\n"));

  const jars = await kafkaJars();
  const java = (...args: string[]) => javaCommand(jars, folder, ...args);
  if (args.length === 0) await formatEmpty(`${folder}/kafka`, id);
  else await run(java("kafka.tools.StorageTool", "format", "-t", CLUSTER_ID, "-c", file, ...args));
  // A node lists itself among the brokers only once it may lead partitions.
  const ready = async () => (await viewOf(port)).brokers.includes(id);
  return { command: java("kafka.Kafka", file), ready };
}

/** Saves starting a JVM: with no bootstrap records, Kafka uses its latest production features. */
async function formatEmpty(data: string, id: number): Promise<void> {
  await Deno.mkdir(data);
  const identity = `version=1\nnode.id=${id}\ncluster.id=${CLUSTER_ID}\n`;
  await Deno.writeTextFile(`${data}/meta.properties`, identity);
}

async function run([program, ...args]: string[]): Promise<void> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
  if (!success) {
    throw new Error(`Kafka's storage was not formatted:\n${Buffer.concat([stdout, stderr])}`);
  }
}
