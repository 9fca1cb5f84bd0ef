import { waitAtMost } from "../_shared/time_limit.ts";
import { customExchange, type Exchange, readInt64 } from "./client.ts";
import type { Cluster } from "./cluster.ts";
import { CODE } from "./error_codes.ts";
import { Refusal, refusedWith } from "./failure.ts";
import type { Selection } from "./layout.ts";
import { byTopic, keyOf, type Place, type Topics } from "./topics.ts";

export interface Position extends Place {
  readonly offset: number;
  /** The leader epoch in which the offset is known to be valid, or `NONE`. */
  readonly epoch: number;
}

const LONGEST_CONFIRMING = 1000;
const TIMESTAMP = { oldest: -2, next: -1 };

const CONSUMER = -1;
const READ_UNCOMMITTED = 0;

/** The offset of each partition's oldest record, or of the next that will be written. */
export async function logEnds(
  cluster: Cluster,
  topics: Topics,
  places: readonly Place[],
  end: keyof typeof TIMESTAMP,
): Promise<Position[]> {
  const ask = async ([node, led]: [number, Position[]]) =>
    (await cluster.ask(node, listOffsets(led))).map(({ errorCode, ...position }) => {
      if (errorCode !== 0) throw new Refusal(errorCode, `Topic "${position.topic}"`);
      return position;
    });
  const byLeader = new Map<number, Position[]>();
  for (const { topic, partition } of places) {
    const { node, epoch } = topics.leaderOf({ topic, partition });
    const wanted = { topic, partition, epoch, offset: TIMESTAMP[end] };
    if (!byLeader.get(node)?.push(wanted)) byLeader.set(node, [wanted]);
  }
  try {
    return (await Promise.all([...byLeader].map(ask))).flat();
  } catch (error) {
    await topics.refresh(byTopic(places).map(({ topic }) => topic));
    throw error;
  }
}

/** Each of `wanted` has its leader's epoch, and a timestamp for an offset. */
function listOffsets(wanted: Position[]): Exchange<(Position & { errorCode: number })[]> {
  return customExchange("ListOffsets", 5, (encoder) => {
    const topics = byTopic(wanted);
    encoder.writeInt32(CONSUMER).writeInt8(READ_UNCOMMITTED).writeInt32(topics.length);
    for (const { topic, partitions } of topics) {
      encoder.writeString(topic).writeInt32(partitions.length);
      for (const { partition, epoch, offset } of partitions) {
        encoder.writeInt32(partition).writeInt32(epoch).writeInt64(offset);
      }
    }
  }, (decoder) => {
    decoder.forward(4); // The throttle time.
    return decoder.readArray(() => {
      const topic = decoder.readString();
      return decoder.readArray(() => {
        const [partition, errorCode] = [decoder.readInt32(), decoder.readInt16()];
        decoder.forward(8); // The timestamp.
        return {
          topic,
          partition,
          errorCode,
          offset: readInt64(decoder),
          epoch: decoder.readInt32(),
        };
      });
    }).flat();
  });
}

/** The records of a partition, from `offset` until just before `end`. Its epoch is the end's. */
export interface Span extends Position {
  readonly end: number;
}

/** What a selection's partitions hold now. It creates no topic. */
export async function logSpans(
  cluster: Cluster,
  topics: Topics,
  selection: Selection,
): Promise<Span[]> {
  if (typeof selection === "string") {
    // A bus that has just connected may be asking a broker that is cut off.
    if (cluster.nodes.length > 1) await waitAtMost(LONGEST_CONFIRMING, topics.confirm(selection));
    const failure = (await topics.refresh([selection])).get(selection);
    if (failure && !refusedWith(failure, CODE.unknownTopic)) throw failure;
  } else await topics.list();
  const places = topics.places(selection);
  const starts = await logEnds(cluster, topics, places, "oldest");
  const ends = await logEnds(cluster, topics, places, "next");
  const startOf = new Map(starts.map((start) => [keyOf(start), start.offset]));
  return ends.map((end) => ({ ...end, offset: startOf.get(keyOf(end))!, end: end.offset }));
}
