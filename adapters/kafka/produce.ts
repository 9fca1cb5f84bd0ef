import type { WaybillError } from "../../core/errors.ts";
import { customExchange, type Decoder, readInt64 } from "./client.ts";
import type { Cluster } from "./cluster.ts";
import { CODE } from "./error_codes.ts";
import { Refusal } from "./failure.ts";
import { byTopic, keyOf, type Place } from "./topics.ts";
import { type Draft, writeBatch } from "./write_batch.ts";

const ALL_REPLICAS = -1;
/** The passing states that a broker checks for before it appends. */
const BEFORE_APPENDING: readonly number[] = [
  CODE.unknownTopic,
  CODE.noLeader,
  CODE.notLeader,
  CODE.notEnoughReplicas,
];

/** A batch that was not confirmed. */
export interface WriteFailure {
  readonly error: WaybillError;
  /** True only if it is sure that no broker has the batch. */
  readonly unwritten: boolean;
  /** Where the leader appended it, before it lost the lead or gave up waiting for its replicas. */
  readonly offset?: number;
}

export interface Produced {
  /** By `keyOf`. */
  readonly failures: ReadonlyMap<string, WriteFailure>;
  /** For how long a quota asks the sender to write nothing more to this broker. */
  readonly throttleTime: number;
}

/** Writes batches to their leader. It never rejects. */
export async function produce(
  cluster: Cluster,
  leader: number,
  batches: readonly (Place & { drafts: readonly Draft[] })[],
): Promise<Produced> {
  const timeout = cluster.settings.lease;
  // A request is encoded once its connection is open and logged in.
  let unwritten = true;
  const asked = customExchange("Produce", 8, (encoder) => {
    unwritten = false;
    const topics = byTopic(batches);
    encoder.writeString(null).writeInt16(ALL_REPLICAS).writeInt32(timeout);
    encoder.writeInt32(topics.length);
    for (const { topic, partitions } of topics) {
      encoder.writeString(topic).writeInt32(partitions.length);
      for (const { partition, drafts } of partitions) {
        encoder.writeInt32(partition).writeBytes(writeBatch(drafts));
      }
    }
  }, decode);
  try {
    return await cluster.hold(leader, asked, timeout);
  } catch (error) {
    const failure = { error: error as WaybillError, unwritten };
    return { failures: new Map(batches.map((batch) => [keyOf(batch), failure])), throttleTime: 0 };
  }
}

function decode(decoder: Decoder): Produced {
  const failures = new Map<string, WriteFailure>();
  for (let topics = decoder.readInt32(); topics > 0; topics--) {
    const topic = decoder.readString()!;
    for (let partitions = decoder.readInt32(); partitions > 0; partitions--) {
      const partition = decoder.readInt32();
      const errorCode = decoder.readInt16();
      const offset = readInt64(decoder);
      decoder.forward(16); // The time of the append, and the start of the log.
      const [ofRecord] = decoder.readArray(() => {
        decoder.forward(4); // The record's index.
        return decoder.readString();
      });
      const ofBatch = decoder.readString();
      if (errorCode === 0) continue;
      const error = new Refusal(errorCode, `Topic "${topic}"`, ofRecord ?? ofBatch);
      const unwritten = offset < 0 && BEFORE_APPENDING.includes(errorCode);
      failures.set(keyOf({ topic, partition }), { error, unwritten, ...offset >= 0 && { offset } });
    }
  }
  return { failures, throttleTime: decoder.readInt32() };
}
