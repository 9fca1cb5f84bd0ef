/** 32 well-mixed bits for a string: FNV-1a, then MurmurHash3's finaliser. Not for secrets. */
export function hash(text: string, seed = 0x811c9dc5): number {
  let bits = seed;
  for (let i = 0; i < text.length; i++) bits = Math.imul(bits ^ text.charCodeAt(i), 0x01000193);
  bits = Math.imul(bits ^ bits >>> 16, 0x85ebca6b);
  bits = Math.imul(bits ^ bits >>> 13, 0xc2b2ae35);
  return (bits ^ bits >>> 16) >>> 0;
}
