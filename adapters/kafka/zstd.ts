import { Buffer } from "node:buffer";
import { Decompress } from "npm:fzstd@^0.1.1";

/** For runtimes whose node:zlib has no zstd. */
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
