import { createHash } from "node:crypto";

const HASH_LENGTH = 16;

/**
 * A name of `A-Za-z0-9_-` for something on a broker, at most `limit` characters long. It starts
 * with the parts, for people, and ends with their hash, so that different parts never share a name,
 * even where case is ignored. Brokers store these names: the result must never change.
 */
export function safeName(parts: readonly (string | undefined)[], limit: number): string {
  const hash = createHash("sha256").update(JSON.stringify(parts)).digest("hex");
  const readable = parts.filter((part) => part !== undefined).join("-")
    .replaceAll("*", "any").replaceAll(">", "all").replace(/[^\w-]/g, "_");
  return `${readable.slice(0, limit - HASH_LENGTH - 1)}-${hash.slice(0, HASH_LENGTH)}`;
}
