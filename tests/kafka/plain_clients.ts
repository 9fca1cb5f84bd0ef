// Kafka clients written by others: kcat and confluent-kafka.
import { programPath } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { PATIENCE } from "./setup.ts";

async function run(program: string, args: string[], input = "") {
  const child = new Deno.Command(program, {
    args,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
    signal: AbortSignal.timeout(90_000),
  }).spawn();
  const [output] = await Promise.all([
    child.output(),
    new Blob([input]).stream().pipeTo(child.stdin),
  ]);
  const [stdout, stderr] = [output.stdout, output.stderr].map((b) => new TextDecoder().decode(b));
  if (!output.success) throw new Error(`${program} ${args.at(-1)} failed: ${stderr}`);
  return { stdout, stderr };
}

export function kcat(url: string, args: string[], input?: string) {
  return run(programPath("kcat"), ["-b", new URL(url).host, ...args], input);
}

/** Runs Python with confluent-kafka: `config` reaches the broker, and `wait` awaits `admin`. */
export async function confluent(url: string, script: string): Promise<string> {
  const start = `
from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, NewPartitions, NewTopic
config = {"bootstrap.servers": "${new URL(url).host}"}
admin = AdminClient(config)
wait = lambda futures: [future.result() for future in futures.values()]
`;
  return (await run("/usr/bin/python3", ["-"], start + script)).stdout;
}

/** Creates topics of one partition, each with its own Kafka settings. */
export async function createTopics(url: string, topics: Record<string, Record<string, string>>) {
  const each = `NewTopic(name, 1, 1, config=c) for name, c in ${JSON.stringify(topics)}.items()`;
  await confluent(url, `wait(admin.create_topics([${each}], operation_timeout=60))`);
  // The controller answers before the broker has heard of them, or of any earlier change.
  await until(
    async () => {
      const listed = await listTopics(url);
      return Object.keys(topics).every((name) => name in listed);
    },
    "the broker to list the new topics",
    PATIENCE,
  );
}

/** Resolves once the broker knows. A bus may make the topic again at once, so a marker tells. */
export async function deleteTopic(url: string, name: string) {
  await confluent(url, `wait(admin.delete_topics(["${name}"], operation_timeout=60))`);
  await createTopics(url, { [`after-${name}`]: {} });
}

/** The number of partitions of each topic. */
export async function listTopics(url: string): Promise<Record<string, number>> {
  const { topics } = JSON.parse((await kcat(url, ["-L", "-J"])).stdout);
  return Object.fromEntries(topics.map(({ topic, partitions }) => [topic, partitions.length]));
}
