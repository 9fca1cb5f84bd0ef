import { Buffer } from "node:buffer";
import lz4 from "npm:lz4js@^0.2.0";

const MAGIC = 0x184d2204;
const HAS_BLOCK_CHECKSUMS = 0x10;
const HAS_CONTENT_SIZE = 0x08;
const STORED = 0x8000_0000;
/** No byte of a block stands for more than this many. */
const BEST_RATIO = 255;

/**
 * Reads one LZ4 frame. lz4js decodes only its blocks, because its own frame reader misplaces block
 * checksums and never returns from some damaged frames. Checksums are passed over: the broker has
 * checked the batch's own.
 */
export function readLz4(batch: Buffer, limit: number): Buffer {
  if (batch.readUInt32LE(0) !== MAGIC) throw new Error("it is not an LZ4 frame");
  const blocks = [...blocksOf(batch)];
  const blockSize = 1 << (8 + 2 * (batch[5] >> 4 & 7));
  const most = blocks.reduce(
    (sum, { bytes }) => sum + Math.min(blockSize, bytes.length * BEST_RATIO),
    0,
  );
  // One buffer for all, since a block may refer to those before it.
  const output = Buffer.alloc(Math.min(most, limit));
  let size = 0;
  for (const { bytes, stored } of blocks) {
    if (stored) bytes.copy(output, size);
    size = stored ? size + bytes.length : lz4.decompressBlock(bytes, output, 0, bytes.length, size);
    if (size > limit) throw new Error(`it holds more than ${limit} bytes`);
    if (!(size <= output.length)) throw new Error("it is damaged");
  }
  // A copy, so that a waiting message does not hold on to the spare room.
  return Buffer.from(output.subarray(0, size));
}

function* blocksOf(frame: Buffer): Generator<{ bytes: Buffer; stored: boolean }> {
  const flags = frame[4];
  let at = flags & HAS_CONTENT_SIZE ? 15 : 7;
  for (let header; (header = frame.readUInt32LE(at)) !== 0;) {
    const end = at + 4 + header % STORED;
    yield { bytes: frame.subarray(at + 4, end), stored: header >= STORED };
    at = flags & HAS_BLOCK_CHECKSUMS ? end + 4 : end;
  }
}
