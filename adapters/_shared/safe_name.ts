import { createHash } from "node:crypto";

export const HASH_LENGTH = 16;

/**
 * A name of `A-Za-z0-9_-` for something on a broker, at most `limit` characters long. It starts
 * with the parts, for people, and ends with their hash, so that different parts never share a name,
 * even where case is ignored. Brokers store these names: the result must never change.
 */
export function safeName(parts: readonly (string | undefined)[], limit: number): string {
  const hash = createHash("sha256").update(JSON.stringify(parts)).digest("hex");
  const readable = readablePart(parts.filter((part) => part !== undefined).join("-"));
  return `${readable.slice(0, limit - HASH_LENGTH - 1)}-${hash.slice(0, HASH_LENGTH)}`;
}

/** How a part shows in a name. Different parts can show alike. */
export function readablePart(part: string): string {
  return part.replaceAll("*", "any").replaceAll(">", "all").replace(/[^\w-]/g, "_");
}
