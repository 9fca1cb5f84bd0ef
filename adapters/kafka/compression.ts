// Other producers compress their batches, and kafkajs reads only gzip, to any size.
import type { Buffer } from "node:buffer";
import { promisify } from "node:util";
import zlib from "node:zlib";

/** The most that one batch may hold once decompressed. Producers stay near 1 MB by default. */
const MAX_BATCH = 256 * 1024 * 1024;

type Read = (batch: Buffer, limit: number) => Promise<Buffer>;

/** By the number that Kafka's protocol gives each. A library loads with its first batch. */
const READERS: readonly (readonly [type: number, name: string, read: Read])[] = [
  [1, "gzip", (batch, limit) => promisify(zlib.unzip)(batch, { maxOutputLength: limit })],
  [2, "snappy", async (batch, limit) => (await import("./snappy.ts")).readSnappy(batch, limit)],
  [3, "lz4", async (batch, limit) => (await import("./lz4.ts")).readLz4(batch, limit)],
  [4, "zstd", async (batch, limit) => (await import("./zstd.ts")).readZstd(batch, limit)],
];

const registered = new WeakSet<object>();

/**
 * Teaches kafkajs to read all four compressions. Its table is shared by the whole process, so a
 * codec that the application has put there stays, and so does the writing of gzip.
 */
export function registerCompression(
  { CompressionCodecs }: { CompressionCodecs: object },
  limit: number = MAX_BATCH,
): void {
  if (registered.has(CompressionCodecs)) return;
  registered.add(CompressionCodecs);
  const codecs = CompressionCodecs as Record<number, () => object>;
  for (const [type, name, read] of READERS) {
    const present = installed(codecs[type]);
    if (present && name !== "gzip") continue;
    const codec = {
      compress: () => Promise.reject(new Error(`Waybill reads ${name}, but does not write it`)),
      ...present,
      decompress: (batch: Buffer) =>
        read(batch, limit).catch((cause) => {
          throw new Error(`Cannot read a ${name} batch: ${cause.message}`, { cause });
        }),
    };
    codecs[type] = () => codec;
  }
}

/** kafkajs marks a missing codec with a function that throws. */
function installed(codec: () => object): object | undefined {
  try {
    return codec();
  } catch {
    return undefined;
  }
}
