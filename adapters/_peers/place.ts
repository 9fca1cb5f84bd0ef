import type { Binding } from "../../core/packet.ts";

/**
 * What a directory files a topic or a pattern under: itself, or its route's address. An address
 * may be any text, so it is spelt in a way that no topic or pattern matches.
 */
export function placeOf(name: string, binding?: Binding): string {
  if (binding?.address === undefined) return name;
  return `@${encodeURIComponent(binding.address).replaceAll("*", "%2A").replaceAll(".", "%2E")}`;
}
