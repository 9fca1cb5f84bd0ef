import type { Route } from "./routes.ts";
import { TOPIC } from "./wire.ts";

/** Reads the dead letters on `topic`, up to `most`. Nothing if the broker cannot read them back. */
export async function countLetters(
  { link, binding }: Route,
  topic: string,
  most = Infinity,
): Promise<number | undefined> {
  if (!link.adapter.deadLetters) return undefined;
  let count = 0;
  try {
    for await (const packet of link.adapter.deadLetters(topic, binding)) {
      // Groups can share an address.
      if ((packet.headers[TOPIC] ?? packet.topic) === topic && ++count === most) break;
    }
  } catch (error) {
    throw link.explain(error, `Cannot read ${topic} on ${link.settings.label}`);
  }
  return count;
}
