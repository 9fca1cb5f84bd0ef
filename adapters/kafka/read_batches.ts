// kafkajs's reader copies the headers once for each header, and cannot step over a batch that
// compaction has emptied.
import { Buffer } from "node:buffer";
import { noteAltered } from "../../core/altered_headers.ts";
import { BODY } from "../../core/empty_body.ts";
import type { Frame, WireHeaders } from "../../core/packet.ts";
import { textOfBytes } from "../_shared/binary_text.ts";
import { addHeader } from "../_shared/foreign_headers.ts";
import { decompress } from "./client.ts";
import { NONE } from "./metadata.ts";
import { BATCH_HEAD } from "./write_batch.ts";

const CODEC = 0x07, TRANSACTIONAL = 0x10, CONTROL = 0x20;

export interface KafkaRecord extends Frame {
  readonly offset: number;
  readonly key?: string;
  /** When the last record of its batch was written. */
  readonly time: number;
}

export interface AbortedTransaction {
  readonly producer: bigint;
  readonly offset: number;
}

export interface Batches {
  readonly records: KafkaRecord[];
  /** The offset to fetch next. */
  readonly next: number;
  /** The epoch of the leader that wrote the last batch. */
  readonly epoch: number;
}

/** The committed records from offset `from` on. */
export async function readBatches(
  bytes: Buffer,
  from: number,
  aborted: readonly AbortedTransaction[],
): Promise<Batches> {
  const records: KafkaRecord[] = [];
  const ahead = [...aborted].sort((a, b) => b.offset - a.offset);
  const aborting = new Set<bigint>();
  let next = from, epoch = NONE;
  for (let at = 0; at + 12 <= bytes.length;) {
    const end = at + 12 + bytes.readInt32BE(at + 8);
    if (end > bytes.length) break; // The broker cuts the last batch at the size that was asked for.
    const batch = bytes.subarray(at, end);
    at = end;
    if (batch[16] !== 2) throw new Error("Its records have a format from before Kafka 0.11");
    next = Math.max(next, Number(batch.readBigInt64BE(0)) + batch.readInt32BE(23) + 1);
    epoch = batch.readInt32BE(12);
    const attributes = batch.readInt16BE(21);
    if (attributes & TRANSACTIONAL) {
      while (ahead.length > 0 && ahead.at(-1)!.offset < next) aborting.add(ahead.pop()!.producer);
      const producer = batch.readBigInt64BE(43);
      if (attributes & CONTROL) aborting.delete(producer);
      if (aborting.has(producer)) continue;
    }
    if (attributes & CONTROL || batch.readInt32BE(57) === 0) continue;
    const body = batch.subarray(BATCH_HEAD);
    const plain = attributes & CODEC ? await decompress(attributes & CODEC, body) : body;
    readRecords(batch, Buffer.from(plain.buffer, plain.byteOffset, plain.length), from, records);
  }
  return { records, next, epoch };
}

function readRecords(batch: Buffer, body: Buffer, from: number, into: KafkaRecord[]): void {
  const first = Number(batch.readBigInt64BE(0));
  const time = Number(batch.readBigInt64BE(35));
  let at = 0;
  const varint = () => {
    let value = 0;
    for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
      value |= ((byte = body[at++]) & 0x7f) << shift;
    }
    return value >>> 1 ^ -(value & 1);
  };
  const text = () => {
    const length = varint();
    return length < 0 ? undefined : textOfBytes(body, at, at += length);
  };
  for (let left = batch.readInt32BE(57); left > 0; left--) {
    const end = varint() + at;
    at++; // Attributes.
    varint(); // Time.
    const offset = first + varint();
    if (offset >= from) {
      const key = text();
      const length = varint();
      const payload = new Uint8Array(body.subarray(at, at += Math.max(length, 0)));
      const headers: WireHeaders = {};
      for (let count = varint(); count > 0; count--) {
        const name = text()!, value = text();
        if (value === undefined) {
          noteAltered(headers, name, "its value is null, and is read as empty");
        }
        addHeader(headers, name, value ?? "");
      }
      if (length < 0) headers[BODY] = "none"; // A tombstone.
      into.push({ offset, key, payload, headers, time });
    }
    at = end;
  }
}
