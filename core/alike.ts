/** Whether two pieces of config say the same. Only arrays, bytes and plain objects are looked into. */
export function alike(one: unknown, other: unknown): boolean {
  if (Object.is(one, other)) return true;
  if (!isData(one) || !isData(other)) return false;
  return Object.keys({ ...one, ...other }).every((key) => alike(one[key], other[key]));
}

function isData(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  if (Array.isArray(value) || value instanceof Uint8Array) return true;
  return [Object.prototype, null].includes(Object.getPrototypeOf(value));
}
