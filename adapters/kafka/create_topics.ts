import { WaybillError } from "../../core/errors.ts";
import { exchange } from "./client.ts";
import type { Cluster } from "./cluster.ts";
import { CODE } from "./error_codes.ts";
import { Refusal } from "./failure.ts";
import { ANCHOR, holdsCalls, holdsDeadLetters } from "./layout.ts";
import { choicesFor, type TopicSettings } from "./topic_settings.ts";

const DEFAULT_PARTITIONS = 6;
const BROKERS_CHOICE = -1;

interface Outcome {
  readonly topic: string;
  readonly errorCode: number;
  readonly errorMessage: string | null;
}

/** Creates topics together, and gives the error of each that could not be. */
export async function createTopics(cluster: Cluster, names: string[]): Promise<Map<string, Error>> {
  const { settings } = cluster;
  const missing = (name: string) => `The Kafka topic "${name}" does not exist`;
  if (settings.options.createTopics === false) {
    const advice = "createTopics is false: create it first";
    return new Map(
      names.map((n) => [n, new WaybillError("config", `${missing(n)}, and ${advice}`)]),
    );
  }
  const failures = new Map<string, Error>();
  const choices = new Map(names.map((name) => [name, choicesFor(name, settings)]));
  const objections = new Map<string, string | null>();
  for (let round = 0, left = names; left.length > 0; round++) {
    const outcomes = await create(cluster, left.map((name) => [name, choices.get(name)![round]]));
    left = [];
    for (const { topic, errorCode, errorMessage } of outcomes) {
      const tried = choices.get(topic)!;
      const forbidden = errorCode === CODE.policyViolation || errorCode === CODE.invalidConfig;
      if (forbidden && round + 1 < tried.length) {
        if (round === 0) objections.set(topic, errorMessage);
        left.push(topic);
      } else if (errorCode === 0 && round > 0) {
        // A topic of calls only takes more disk for it.
        const level = holdsCalls(topic) ? "info" : "warn";
        const fields = { topic, reason: objections.get(topic), settings: tried[round] };
        cluster.host.log[level]("Kafka refused a topic's settings, so it has others", fields);
      } else if (errorCode !== 0 && errorCode !== CODE.topicExists) {
        const subject = `${missing(topic)}, and cannot be created`;
        failures.set(topic, new Refusal(errorCode, subject, errorMessage));
      }
    }
  }
  return failures;
}

async function create(cluster: Cluster, wanted: [string, TopicSettings][]): Promise<Outcome[]> {
  const { options, sendTimeout: timeout } = cluster.settings;
  const topics = wanted.map(([topic, settings]) => {
    const single = holdsCalls(topic) || holdsDeadLetters(topic) || topic === ANCHOR;
    return {
      topic,
      numPartitions: single ? 1 : options.partitions ?? DEFAULT_PARTITIONS,
      replicationFactor: options.replicas ?? BROKERS_CHOICE,
      configEntries: Object.entries(settings).map(([name, value]) => ({ name, value })),
    };
  });
  type Created = { topicErrors: Outcome[] };
  const { request, response } = exchange<Created>("CreateTopics", 3, { topics, timeout });
  // Version 4 is written as 3 is, and lets the broker choose the replication.
  const asked = { request: { ...request, apiVersion: 4 }, response };
  return (await cluster.hold(cluster.controller, asked, timeout)).topicErrors;
}
