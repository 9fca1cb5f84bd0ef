import type { Channel } from "./client.ts";
import { tagged } from "./wire.ts";

/** One frame covers all of `tags` that are older than `oldestHeld`. */
export function acknowledge(
  channel: Channel,
  tags: readonly number[],
  oldestHeld = Infinity,
): void {
  let upTo = 0;
  for (const tag of tags) {
    if (tag > oldestHeld) channel.ack(tagged(tag));
    else upTo = Math.max(upTo, tag);
  }
  if (upTo > 0) channel.ack(tagged(upTo), true);
}
