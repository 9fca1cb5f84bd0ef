import { Buffer } from "node:buffer";
import { Decompress } from "npm:fzstd@^0.1.1";

/** Not with node:zlib, which has no zstd on Node 20 and takes a cut frame for a whole one. */
export function readZstd(batch: Buffer, limit: number): Buffer {
  const parts: Uint8Array[] = [];
  let size = 0;
  new Decompress((part) => {
    size += part.length;
    if (size > limit) throw new Error(`it holds more than ${limit} bytes`);
    parts.push(part);
  }).push(batch, true);
  return Buffer.concat(parts);
}
