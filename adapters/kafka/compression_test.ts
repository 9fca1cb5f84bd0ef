import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync, zstdCompressSync } from "node:zlib";
import { registerCompression } from "./compression.ts";

const [GZIP, SNAPPY, LZ4, ZSTD] = [1, 2, 3, 4];
const TEXT = "abababababab!";
const hex = (...parts: string[]) => Buffer.from(parts.join("").replaceAll(" ", ""), "hex");

// Each is "ab", ten bytes copied from two back, and "!".
const SNAPPY_BLOCK = "0d 04 6162 26 0200 00 21";
const LZ4_BLOCK = "07000000 26 6162 0200 10 21";
const XERIAL = "82534e4150505900 00000001 00000001";

const BATCHES: [name: string, type: number, batch: Buffer, text?: string][] = [
  ["gzip", GZIP, gzipSync(TEXT)],
  ["raw snappy", SNAPPY, hex(SNAPPY_BLOCK)],
  ["xerial snappy", SNAPPY, hex(XERIAL, `00000009${SNAPPY_BLOCK}`.repeat(2)), TEXT + TEXT],
  ["lz4", LZ4, hex("04224d18 60 40 82", LZ4_BLOCK, "00000000")],
  [
    "lz4 with a size, checksums and a stored block",
    LZ4,
    hex("04224d18 78 40 0e00000000000000 00", LZ4_BLOCK, "ffffffff 01000080 3f ffffffff 00000000"),
    `${TEXT}?`,
  ],
  ["zstd", ZSTD, zstdCompressSync(TEXT)],
  ["zstd of many blocks", ZSTD, zstdCompressSync(TEXT.repeat(100_000)), TEXT.repeat(100_000)],
];

function codecs(limit: number, present = {}) {
  const CompressionCodecs = { ...present };
  registerCompression({ CompressionCodecs }, limit);
  return CompressionCodecs;
}

for (const [name, type, batch, text = TEXT] of BATCHES) {
  Deno.test(`${name} is read up to the limit, and refused past it`, async () => {
    assert.equal(`${await codecs(text.length)[type]().decompress(batch)}`, text);
    await assert.rejects(codecs(text.length - 1)[type]().decompress(batch), /Cannot read a/);
  });

  Deno.test(`${name} is refused when it is cut short`, async () => {
    await assert.rejects(
      codecs(text.length)[type]().decompress(batch.subarray(0, -3)),
      /Cannot read a/,
    );
  });
}

Deno.test("an application's own codec stays, and gzip is still written", () => {
  const own = { compress() {}, decompress() {} };
  const table = codecs(1000, { [GZIP]: () => own, [LZ4]: () => own });
  assert.equal(table[LZ4](), own);
  assert.equal(table[GZIP]().compress, own.compress);
});
