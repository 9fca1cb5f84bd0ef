import { CLAIM_LIFE } from "../../core/claim.ts";
import type { Link } from "./link.ts";

const CLAIM = `
redis.call("SET", KEYS[1], ARGV[1], "NX", "PX", ARGV[2])
return redis.call("GET", KEYS[1]) == ARGV[1] and 1 or 0`;

/** Whether `claimant` was the first to ask for `key`, which expires by itself. */
export async function claim(link: Link, key: string, claimant: string): Promise<boolean> {
  return await link.send("eval", [CLAIM, 1, key, claimant, CLAIM_LIFE]) === 1;
}
