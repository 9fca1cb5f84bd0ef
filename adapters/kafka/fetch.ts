import type { Buffer } from "node:buffer";
import { Decoder, type Exchange, exchange } from "./client.ts";
import type { Position } from "./log_ends.ts";
import type { AbortedTransaction } from "./read_batches.ts";
import { byTopic, keyOf } from "./topics.ts";

const PARTITION_BYTES = 512 * 1024;
const ANSWER_BYTES = 8 * 1024 * 1024;

/** What a broker sent of one partition. */
export interface Slice {
  readonly errorCode: number;
  readonly aborted: AbortedTransaction[];
  readonly bytes?: Buffer;
}

interface Fetched {
  readonly clientSideThrottleTime: number;
  /** By `keyOf`. */
  readonly slices: Map<string, Slice>;
}

/** Asks for committed records, which the broker may await for `wait`. They are left undecoded. */
export function fetch(positions: readonly Position[], wait: number): Exchange<Fetched> {
  const topics = byTopic(positions.map(({ topic, partition, offset }) => (
    { topic, partition, fetchOffset: offset, maxBytes: PARTITION_BYTES }
  )));
  const fields = { topics, maxWaitTime: wait, minBytes: 1, maxBytes: ANSWER_BYTES };
  return { request: exchange("Fetch", 11, fields).request, response: { decode } };
}

function decode(bytes: Buffer): Fetched {
  const decoder = new Decoder(bytes);
  const int64 = () => bytes.readBigInt64BE((decoder.offset += 8) - 8);
  const clientSideThrottleTime = decoder.readInt32();
  decoder.forward(6); // The error and id of a fetch session, which is not used.
  const slices = new Map<string, Slice>();
  for (let topics = decoder.readInt32(); topics > 0; topics--) {
    const topic = decoder.readString()!;
    for (let partitions = decoder.readInt32(); partitions > 0; partitions--) {
      const partition = decoder.readInt32();
      const errorCode = decoder.readInt16();
      decoder.forward(24); // The ends of the log.
      const aborted = decoder.readArray(() => ({ producer: int64(), offset: Number(int64()) }));
      decoder.forward(4); // The preferred replica.
      slices.set(keyOf({ topic, partition }), { errorCode, aborted, bytes: decoder.readBytes() });
    }
  }
  return { clientSideThrottleTime, slices };
}
