// The requests for a group's offsets, in the first versions that carry leader epochs.
import { customExchange, type Exchange, readInt64 } from "./client.ts";
import type { Position } from "./log_ends.ts";
import { byTopic } from "./topics.ts";

/**
 * A group's place in a partition: all before `offset` is finished. Its epoch is that of the last
 * record read, so it covers what the metadata says of later records too.
 */
export interface Commit extends Position {
  readonly metadata?: string | null;
}

/** A member of one generation of a group. */
export interface Identity {
  readonly memberId: string;
  readonly groupGenerationId: number;
}

interface Fetched {
  readonly errorCode: number;
  readonly commits: (Commit & { errorCode: number })[];
}

export function offsetFetch(groupId: string): Exchange<Fetched> {
  const ALL_TOPICS = -1;
  return customExchange("OffsetFetch", 5, (encoder) => {
    encoder.writeString(groupId).writeInt32(ALL_TOPICS);
  }, (decoder) => {
    decoder.forward(4); // The throttle time.
    const commits = decoder.readArray(() => {
      const topic = decoder.readString();
      return decoder.readArray(() => ({
        topic,
        partition: decoder.readInt32(),
        offset: readInt64(decoder),
        epoch: decoder.readInt32(),
        metadata: decoder.readString(),
        errorCode: decoder.readInt16(),
      }));
    }).flat();
    return { commits, errorCode: decoder.readInt16() };
  });
}

export function offsetCommit(
  groupId: string,
  { memberId, groupGenerationId }: Identity,
  commits: readonly Commit[],
): Exchange<{ topic: string; errorCode: number }[]> {
  return customExchange("OffsetCommit", 6, (encoder) => {
    const topics = byTopic(commits);
    encoder.writeString(groupId).writeInt32(groupGenerationId).writeString(memberId);
    encoder.writeInt32(topics.length);
    for (const { topic, partitions } of topics) {
      encoder.writeString(topic).writeInt32(partitions.length);
      for (const { partition, offset, epoch, metadata } of partitions) {
        encoder.writeInt32(partition).writeInt64(offset).writeInt32(epoch);
        encoder.writeString(metadata ?? null);
      }
    }
  }, (decoder) => {
    decoder.forward(4); // The throttle time.
    return decoder.readArray(() => {
      const topic = decoder.readString();
      return decoder.readArray(() => {
        decoder.forward(4); // The partition.
        return { topic, errorCode: decoder.readInt16() };
      });
    }).flat();
  });
}
