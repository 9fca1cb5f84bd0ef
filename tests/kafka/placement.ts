// Puts partitions on chosen brokers, as an operator does.
import { type Admin, Kafka, logLevel } from "npm:kafkajs@2.2.4";
import { type PartitionState, viewOf } from "../brokers/kafka_metadata.ts";
import { until } from "../support/until.ts";
import { PATIENCE } from "./setup.ts";

const firstPort = (url: string) => Number(/:(\d+)/.exec(url)![1]);

export async function withAdmin<T>(url: string, action: (admin: Admin) => Promise<T>): Promise<T> {
  const brokers = [`127.0.0.1:${firstPort(url)}`];
  const admin = new Kafka({ brokers, logLevel: logLevel.NOTHING, connectionTimeout: PATIENCE })
    .admin();
  await admin.connect();
  return await action(admin).finally(() => admin.disconnect());
}

/** Waits until the URL's first broker says so of the topic's partition 0. */
export function untilPartition(
  url: string,
  topic: string,
  holds: (state: PartitionState) => boolean,
): Promise<unknown> {
  let state: PartitionState | undefined;
  return until(
    async () => {
      const { partitions } = await viewOf(firstPort(url));
      state = partitions.find((each) => each.topic === topic && each.partition === 0);
      return state && holds(state);
    },
    () => `${holds} of ${JSON.stringify(state)}`,
    PATIENCE,
  );
}

/** Creates a topic with the given replicas for each partition. The first of each leads. */
export async function placeTopic(
  url: string,
  topic: string,
  partitions: number[][],
  settings: Record<string, string> = {},
): Promise<void> {
  const replicaAssignment = partitions.map((replicas, partition) => ({ partition, replicas }));
  const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value }));
  const topics = [{ topic, replicaAssignment, configEntries }];
  await withAdmin(url, (admin) => admin.createTopics({ waitForLeaders: false, topics }));
  await untilPartition(url, topic, ({ inSync }) => inSync.length === partitions[0].length);
}

/** Moves partition 0 to one broker, and resolves once that leads it. */
export async function moveTopic(url: string, topic: string, to: number): Promise<void> {
  const topics = [{ topic, partitionAssignment: [{ partition: 0, replicas: [to] }] }];
  await withAdmin(url, (admin) => admin.alterPartitionReassignments({ topics }));
  await untilPartition(url, topic, ({ leader }) => leader === to);
}
