import type { OptionSpec } from "../../core/adapter_definition.ts";
import type { Limits } from "../../core/limits.ts";

/** The config keys of every peer-to-peer adapter. */
export const PEER_OPTIONS: Readonly<Record<string, OptionSpec>> = {
  peers: { type: "urls", description: "Where this process sends. By default, its own `url`." },
};

/** Room for a table, or for what is gathered in one tick. */
const GATHERED = 4 * 1024 * 1024;

/** The most bytes in one message between two meshes. */
export function largestMessage(limits: Limits): number {
  return GATHERED + limits.body + 4 * limits.headers;
}
