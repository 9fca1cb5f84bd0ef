import { Buffer } from "node:buffer";
import snappy from "npm:snappyjs@^0.7.0";

const XERIAL_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
/** The magic, then two version numbers. */
const XERIAL_HEADER = 16;

/** librdkafka writes one raw block; Java writes xerial's framing, a length before each block. */
export function readSnappy(batch: Buffer, limit: number): Buffer {
  const framed = XERIAL_MAGIC.equals(batch.subarray(0, XERIAL_MAGIC.length));
  const parts: Uint8Array[] = [];
  for (const block of framed ? xerialBlocks(batch) : [batch]) {
    const part: Uint8Array = snappy.uncompress(block, limit);
    limit -= part.length;
    parts.push(part);
  }
  return Buffer.concat(parts);
}

function* xerialBlocks(batch: Buffer): Generator<Buffer> {
  for (let at = XERIAL_HEADER; at < batch.length;) {
    const end = at + 4 + batch.readUInt32BE(at);
    if (end > batch.length) throw new Error("it is cut short");
    yield batch.subarray(at + 4, end);
    at = end;
  }
}
