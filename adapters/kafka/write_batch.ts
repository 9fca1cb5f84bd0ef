// kafkajs writes each field of each record through a buffer of its own, with 64-bit arithmetic.
import { Buffer } from "node:buffer";
import type { Frame } from "../../core/packet.ts";
import { crc32c } from "./crc32c.ts";

/** The bytes of a record batch before its first record. */
export const BATCH_HEAD = 61;

/** A record to write. Its headers are ASCII. */
export interface Draft extends Frame {
  readonly key?: Uint8Array;
  /** Its payload is empty, and is written as null: compaction then deletes its key. */
  readonly tombstone?: boolean;
  /** From `sizeOf`. */
  readonly size: number;
}

/** The bytes of a record's key, value and headers. */
export function sizeOf({ payload, headers }: Frame, key: Uint8Array | undefined): number {
  const field = (length: number) => varintSize(length) + length;
  let size = field(key?.length ?? 0) + field(payload.length);
  let count = 0;
  for (const name in headers) {
    size += field(name.length) + field(headers[name].length);
    count++;
  }
  return size + varintSize(count);
}

/** One uncompressed record batch, in format 2. */
export function writeBatch(drafts: readonly Draft[]): Buffer {
  const lengths = drafts.map(({ size }, index) => 2 + varintSize(index) + size);
  const total = lengths.reduce((sum, length) => sum + varintSize(length) + length, BATCH_HEAD);
  const batch = Buffer.alloc(total);
  const now = BigInt(Date.now());
  batch.writeInt32BE(total - 12, 8);
  batch[16] = 2;
  batch.writeInt32BE(drafts.length - 1, 23);
  batch.writeBigInt64BE(now, 27);
  batch.writeBigInt64BE(now, 35);
  batch.fill(0xff, 43, 57); // No producer id, epoch or sequence.
  batch.writeInt32BE(drafts.length, 57);

  let at = BATCH_HEAD;
  const varint = (value: number) => {
    let rest = value << 1 ^ value >> 31;
    for (; rest > 0x7f; rest >>>= 7) batch[at++] = rest & 0x7f | 0x80;
    batch[at++] = rest;
  };
  const bytes = (value: Uint8Array) => {
    varint(value.length);
    batch.set(value, at);
    at += value.length;
  };
  const text = (value: string) => {
    varint(value.length);
    for (let index = 0; index < value.length; index++) batch[at++] = value.charCodeAt(index);
  };
  drafts.forEach(({ key, payload, headers, tombstone }, index) => {
    varint(lengths[index]);
    at += 2; // No attributes, and the batch's own time.
    varint(index);
    if (key) bytes(key);
    else varint(-1);
    if (tombstone) varint(-1);
    else bytes(payload);
    const names = Object.keys(headers);
    varint(names.length);
    for (const name of names) {
      text(name);
      text(headers[name]);
    }
  });
  batch.writeUInt32BE(crc32c(batch.subarray(21)), 17);
  return batch;
}

function varintSize(value: number): number {
  return Math.ceil((32 - Math.clz32(value << 1 | 1)) / 7);
}
