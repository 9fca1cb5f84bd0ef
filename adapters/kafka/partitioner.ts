const SEED = 0x9747b28c;
const M = 0x5bd1e995;

/** The hash by which Java's producer places a key: murmur2, without its sign. */
export function hashOf(key: Uint8Array): number {
  const whole = key.length & ~3;
  let hash = SEED ^ key.length;
  for (let at = 0; at < whole; at += 4) {
    const word = Math.imul(key[at] | key[at + 1] << 8 | key[at + 2] << 16 | key[at + 3] << 24, M);
    hash = Math.imul(hash, M) ^ Math.imul(word ^ word >>> 24, M);
  }
  if (whole < key.length) {
    for (let at = whole; at < key.length; at++) hash ^= key[at] << 8 * (at - whole);
    hash = Math.imul(hash, M);
  }
  hash = Math.imul(hash ^ hash >>> 13, M);
  return (hash ^ hash >>> 15) & 0x7fffffff;
}
