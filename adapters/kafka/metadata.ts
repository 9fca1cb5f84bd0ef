import type { Address } from "./channel.ts";
import { Encoder, type Exchange, exchange } from "./client.ts";

export interface Metadata {
  readonly brokers: (Address & { nodeId: number })[];
  readonly clusterId: string;
  readonly controllerId: number;
  readonly topicMetadata: {
    topic: string;
    topicErrorCode: number;
    isInternal: boolean;
    partitionMetadata: { partitionId: number; leader: number }[];
  }[];
}

/** Asks about the brokers and these topics, and creates none. kafkajs reads "none" as "all". */
export function metadata(topics: string[] | "all"): Exchange<Metadata> {
  const { request, response } = exchange<Metadata>("Metadata", 6, { topics: [] });
  const encode = () => {
    const names = topics === "all"
      ? new Encoder().writeInt32(-1)
      : new Encoder().writeArray(topics);
    return names.writeBoolean(false);
  };
  return { request: { ...request, encode }, response };
}
