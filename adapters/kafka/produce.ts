import { Encoder, exchange } from "./client.ts";
import type { Cluster } from "./cluster.ts";
import { Refusal } from "./failure.ts";
import { byTopic, keyOf, type Place } from "./topics.ts";
import { type Draft, writeBatch } from "./write_batch.ts";

const ALL_REPLICAS = -1;

interface Produced {
  topics: { topicName: string; partitions: { partition: number; errorCode: number }[] }[];
}

/** Writes batches to their leader, and gives the error of each that it refused, by `keyOf`. */
export async function produce(
  cluster: Cluster,
  leader: number,
  batches: readonly (Place & { drafts: readonly Draft[] })[],
): Promise<Map<string, Error>> {
  const timeout = cluster.settings.lease;
  const { request, response } = exchange<Produced>("Produce", 7, { topicData: [] });
  const encode = () => {
    const topics = byTopic(batches);
    const encoder = new Encoder().writeString(null).writeInt16(ALL_REPLICAS).writeInt32(timeout);
    encoder.writeInt32(topics.length);
    for (const { topic, partitions } of topics) {
      encoder.writeString(topic).writeInt32(partitions.length);
      for (const { partition, drafts } of partitions) {
        encoder.writeInt32(partition).writeBytes(writeBatch(drafts));
      }
    }
    return encoder;
  };
  const answer = await cluster.hold(leader, { request: { ...request, encode }, response }, timeout);
  const refusals = new Map<string, Error>();
  for (const { topicName: topic, partitions } of answer.topics) {
    for (const { partition, errorCode } of partitions) {
      if (errorCode === 0) continue;
      refusals.set(keyOf({ topic, partition }), new Refusal(errorCode, `Topic "${topic}"`));
    }
  }
  return refusals;
}
