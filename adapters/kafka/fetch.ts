import type { Buffer } from "node:buffer";
import { Decoder, Encoder, type Exchange, exchange, readInt64 } from "./client.ts";
import type { Position } from "./log_ends.ts";
import type { AbortedTransaction } from "./read_batches.ts";
import { byTopic, keyOf } from "./topics.ts";

const PARTITION_BYTES = 512 * 1024;
const ANSWER_BYTES = 8 * 1024 * 1024;
const NONE = -1;
const READ_COMMITTED = 1;

/** What a broker sent of one partition. */
export interface Slice {
  readonly errorCode: number;
  /** The high watermark: no reader has had a record from this offset on. */
  readonly end: number;
  readonly aborted: AbortedTransaction[];
  readonly bytes?: Buffer;
}

interface Fetched {
  /** For how long a quota asks the reader to fetch nothing more from this broker. */
  readonly throttleTime: number;
  /** By `keyOf`. */
  readonly slices: Map<string, Slice>;
}

/**
 * Asks for committed records, which the broker may await for `wait`. They are left undecoded. It
 * refuses a partition that it does not lead in exactly the position's epoch.
 */
export function fetch(positions: readonly Position[], wait: number): Exchange<Fetched> {
  const { request } = exchange("Fetch", 11, { topics: [] });
  return { request: { ...request, encode: () => encode(positions, wait) }, response: { decode } };
}

/** kafkajs would allocate a buffer for each partition. */
function encode(positions: readonly Position[], wait: number): Encoder {
  const topics = byTopic(positions);
  const encoder = new Encoder().writeInt32(NONE); // The replica that asks.
  encoder.writeInt32(wait).writeInt32(1).writeInt32(ANSWER_BYTES).writeInt8(READ_COMMITTED);
  encoder.writeInt32(0).writeInt32(NONE); // No fetch session.
  encoder.writeInt32(topics.length);
  for (const { topic, partitions } of topics) {
    encoder.writeString(topic).writeInt32(partitions.length);
    for (const { partition, offset, epoch } of partitions) {
      encoder.writeInt32(partition).writeInt32(epoch);
      encoder.writeInt32(Math.floor(offset / 2 ** 32)).writeUInt32(offset % 2 ** 32);
      encoder.writeInt32(NONE).writeInt32(NONE); // The start of a replica's log, in 64 bits.
      encoder.writeInt32(PARTITION_BYTES);
    }
  }
  return encoder.writeInt32(0).writeString(""); // No forgotten topics, and no rack.
}

function decode(bytes: Buffer): Fetched {
  const decoder = new Decoder(bytes);
  const int64 = () => bytes.readBigInt64BE((decoder.offset += 8) - 8);
  const throttleTime = decoder.readInt32();
  decoder.forward(6); // The error and id of a fetch session, which is not used.
  const slices = new Map<string, Slice>();
  for (let topics = decoder.readInt32(); topics > 0; topics--) {
    const topic = decoder.readString()!;
    for (let partitions = decoder.readInt32(); partitions > 0; partitions--) {
      const partition = decoder.readInt32();
      const errorCode = decoder.readInt16();
      const end = readInt64(decoder);
      decoder.forward(16); // The last stable offset, and the start of the log.
      const aborted = decoder.readArray(() => ({ producer: int64(), offset: Number(int64()) }));
      decoder.forward(4); // The preferred replica.
      const slice = { errorCode, end, aborted, bytes: decoder.readBytes() };
      slices.set(keyOf({ topic, partition }), slice);
    }
  }
  return { throttleTime, slices };
}
