import type { Buffer } from "node:buffer";
import { placeholderTopic } from "../../core/pattern.ts";
import type { QueuedBatch, QueuedEvent } from "../../core/subscription_store.ts";
import { TOPIC } from "../../core/wire.ts";
import type { Link } from "../_redis/link.ts";
import { Script } from "../_redis/script.ts";
import { readHead } from "./head.ts";
import type { Group } from "./layout.ts";
import { SENT_ID } from "./send_script.ts";

const BATCH = 100;
const IDS_AT_ONCE = 10_000;

const REMOVE = new Script(`
local queue = ARGV[1]
for at = 2, #ARGV do
  local id = ARGV[at]
  redis.call("ZREM", queue, id)
  redis.call("HDEL", queue .. ":Q", id, id .. ":rc", id .. ":fr", id .. ":h")
end`);

/** Reads a group's queue without receiving from it. `start` is when the successor began. */
export async function* readBacklog(
  link: Link,
  { layout, queue, subscription }: Group,
  start?: readonly [earliest: number, latest: number],
): AsyncGenerator<QueuedBatch> {
  const key = layout.prefix + queue;
  const unnamed = placeholderTopic(subscription.pattern);
  const { ids, now } = await idsIn(link, key);
  for (let at = 0; at < ids.length; at += BATCH) {
    const page = ids.slice(at, at + BATCH);
    const fields = page.flatMap((id) => [id, `${id}:h`, `${id}:fr`, `${id}:rc`]);
    const stored = await link.send("hmget", [`${key}:Q`, ...fields]) as (Buffer | null)[];
    const events = page.flatMap((id, n): QueuedEvent[] => {
      const [body, head, parked, received] = stored.slice(4 * n, 4 * n + 4);
      if (!body) return [];
      const { topic, headers } = readHead(String(head ?? (received ? null : parked) ?? ""));
      // Only Waybill's send to a topic fills every matching queue. One to an address names its topic.
      const direct = !head || !SENT_ID.test(id) || TOPIC in headers;
      const timed = start && !direct && timeOf(id) <= now;
      return [{
        id,
        topic: topic || unnamed,
        headers,
        payload: new Uint8Array(body),
        afterSuccessor: timed ? isAfter(timeOf(id), start) : undefined,
        direct,
      }];
    });
    yield { events, remove: (chosen) => REMOVE.run(link, [key, ...chosen.map(({ id }) => id!)]) };
  }
}

/** In microseconds. */
function timeOf(id: string): number {
  return parseInt(id.slice(0, 10), 36);
}

function isAfter(sent: number, [earliest, latest]: readonly number[]): boolean | undefined {
  return sent > latest ? true : sent < earliest ? false : undefined;
}

async function clock(link: Link): Promise<number> {
  const [seconds, micros] = (await link.send("time", []) as Buffer[]).map(String).map(Number);
  return seconds * 1e6 + micros;
}

/** In the order of sending, which the scores lose once an event has been leased. */
async function idsIn(link: Link, key: string): Promise<{ ids: string[]; now: number }> {
  const began = await clock(link);
  const all = new Set<string>();
  let cursor = "0";
  do {
    const page = await link.send("zscan", [key, cursor, "COUNT", IDS_AT_ONCE]);
    const [next, pairs] = page as [Buffer, Buffer[]];
    for (let at = 0; at < pairs.length; at += 2) all.add(String(pairs[at]));
    cursor = String(next);
  } while (cursor !== "0");
  const now = await clock(link);
  // A scan gives only some of those that come meanwhile, and one must not overtake another.
  return { ids: [...all].filter((id) => !(timeOf(id) > began && timeOf(id) <= now)).sort(), now };
}
