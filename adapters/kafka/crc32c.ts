// The checksum of a record batch. kafkajs's takes one byte at a time, where this takes eight.
const POLYNOMIAL = 0x82f63b78;

/** At `256 * n + byte`: what `byte` adds to the checksum when `n` more bytes follow it. */
const TABLE = new Int32Array(8 * 256);
for (let at = 0; at < TABLE.length; at++) {
  let crc = at < 256 ? at : TABLE[at - 256];
  for (let bit = 0; bit < 8; bit++) crc = crc >>> 1 ^ (crc & 1 ? POLYNOMIAL : 0);
  TABLE[at] = crc;
}

export function crc32c(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = -1, at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    crc = ofWord(crc ^ view.getInt32(at, true), 4 * 256) ^ ofWord(view.getInt32(at + 4, true), 0);
  }
  for (; at < bytes.length; at++) crc = crc >>> 8 ^ TABLE[(crc ^ bytes[at]) & 0xff];
  return ~crc >>> 0;
}

function ofWord(word: number, from: number): number {
  return TABLE[from + 768 + (word & 0xff)] ^ TABLE[from + 512 + (word >>> 8 & 0xff)] ^
    TABLE[from + 256 + (word >>> 16 & 0xff)] ^ TABLE[from + (word >>> 24)];
}
