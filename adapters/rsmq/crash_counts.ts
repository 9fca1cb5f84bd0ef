import type { Buffer } from "node:buffer";
import type { CrashCounts } from "../../core/adapter.ts";
import type { Link } from "../_redis/link.ts";
import { Script } from "../_redis/script.ts";
import { CRASH_COUNT_LIFE } from "../_shared/crash_counts.ts";
import { EVEN_WHEN_FULL } from "./lua.ts";

const WRITE_LUA = `
local queue, key = ARGV[1], ARGV[2]
evenWhenFull(queue)
for id, count in string.gmatch(ARGV[3], "(%S+) (%S+)") do
  if count == "0" then redis.call("HDEL", key, id) else redis.call("HSET", key, id, count) end
end
redis.call("PEXPIRE", key, ${CRASH_COUNT_LIFE})`;
const WRITE = new Script(EVEN_WHEN_FULL, WRITE_LUA);

/** A hash beside the queue whose sorted set is `queue`, with a field for each message's id. */
export function crashCounts(link: Link, queue: string): CrashCounts {
  const key = `${queue}:crashes`;
  return {
    async read(events) {
      const counts = await link.send("hmget", [key, ...events.map(({ id }) => id!)]);
      return (counts as (Buffer | null)[]).map((count) => Number(count?.toString()) || 0);
    },
    write(counts) {
      const list = [...counts].map(([{ id }, count]) => `${id} ${count}`).join(" ");
      return WRITE.run(link, [queue, key, list]);
    },
  };
}
