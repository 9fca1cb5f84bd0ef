import { WaybillError } from "../../core/errors.ts";
import { customExchange, readInt64 } from "./client.ts";
import type { Cluster } from "./cluster.ts";
import { Refusal } from "./failure.ts";
import type { Position } from "./log_ends.ts";
import { type Leader, NONE } from "./metadata.ts";
import type { Place, Topics } from "./topics.ts";

const CONSUMER = -1;

/** The offset at which a leader's log goes on to a later epoch than `epoch`. */
export interface EpochEnd {
  readonly offset: number;
  /** The last epoch before that offset. */
  readonly epoch: number;
}

/** Asks a leader where an epoch ends in its log. Both fields are `NONE` if it cannot tell. */
export async function epochEnd(
  cluster: Cluster,
  { topic, partition }: Place,
  leader: Leader,
  epoch: number,
): Promise<EpochEnd> {
  const asked = customExchange("OffsetForLeaderEpoch", 3, (encoder) => {
    encoder.writeInt32(CONSUMER).writeInt32(1).writeString(topic).writeInt32(1);
    encoder.writeInt32(partition).writeInt32(leader.epoch).writeInt32(epoch);
  }, (decoder) => {
    decoder.forward(8); // The throttle time, and the count of topics.
    decoder.readString();
    decoder.forward(4); // The count of partitions.
    const errorCode = decoder.readInt16();
    decoder.forward(4); // The partition.
    return { errorCode, epoch: decoder.readInt32(), offset: readInt64(decoder) };
  });
  const { errorCode, ...end } = await cluster.ask(leader.node, asked);
  if (errorCode !== 0) throw new Refusal(errorCode, `Topic "${topic}"`);
  return end;
}

/**
 * How far a leader's log agrees with what a reader has read (KIP-320). After an unclean election,
 * the offsets from there on hold other records. Gives `undefined` if there has been no election.
 */
export async function agreedEnd(
  cluster: Cluster,
  topics: Topics,
  position: Position,
  leader: Leader,
): Promise<EpochEnd | undefined> {
  const { topic, epoch } = position;
  if (epoch === NONE || leader.epoch === NONE || epoch === leader.epoch) return undefined;
  if (epoch < leader.epoch) {
    const end = await epochEnd(cluster, position, leader, epoch);
    return end.offset === NONE ? undefined : end;
  }
  await topics.confirm(topic);
  // No broker knows of the reader's epoch, so that was in an earlier topic of the same name.
  if (topics.leaderOf(position).epoch < epoch) return { offset: 0, epoch: NONE };
  throw new WaybillError("unavailable", `Topic "${topic}": the partition has had an election`);
}

export function logTruncation(cluster: Cluster, place: Place, from: number, to: number): void {
  const { topic, partition } = place;
  cluster.host.log.warn("Kafka has truncated a partition", { topic, partition, from, to });
}
