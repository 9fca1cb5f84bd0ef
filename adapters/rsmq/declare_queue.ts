import type { Buffer } from "node:buffer";
import { WaybillError } from "../../core/errors.ts";
import type { Link } from "../_redis/link.ts";
import { Script } from "../_redis/script.ts";
import { type Group, shapeOf } from "./layout.ts";
import { CLOCK, EVEN_WHEN_FULL, PATTERNS, QUEUES } from "./lua.ts";
import type { Replication } from "./replication.ts";

/** After the index, it names the hash of when senders began to fill each queue, in microseconds. */
export const DECLARED = "declared";
/** After the index, it names the set of new queues that the replicas may not have yet. */
const UNREPLICATED = "unreplicated";

const LUA = `
local prefix, index, name, pattern, shape, unreplicated = unpack(ARGV)
local queue = prefix .. name
local problem = problemWith(queue)
if problem then return problem end
evenWhenFull(queue)
local created = createListed(prefix, name)
if pattern == "" then return end
if shape ~= "" then redis.call("SADD", index .. "shapes", shape) end
local joined = redis.call("SADD", index .. "groups:" .. pattern, name) == 1
if not (created or joined) then
  return unreplicated ~= "" and redis.call("SISMEMBER", unreplicated, name) or 0
end
if unreplicated ~= "" then redis.call("SADD", unreplicated, name) end
-- Only a move from an older queue needs the time.
if redis.call("SCARD", prefix .. "QUEUES") > 1 then
  redis.call("HSET", index .. "${DECLARED}", name, time[1] .. string.format("%06d", time[2]))
else redis.call("HDEL", index .. "${DECLARED}", name) end
if string.sub(pattern, 1, 5) ~= "dead." then return 1 end

local function copyFrom(kept)
  local messages = redis.call("ZRANGE", kept, 0, -1, "WITHSCORES")
  for i = 1, #messages, 2 do
    local id = messages[i]
    local body, head = unpack(redis.call("HMGET", kept .. ":Q", id, id .. ":h"))
    if body then
      redis.call("ZADD", queue, math.min(now, messages[i + 1]), id)
      redis.call("HSET", queue .. ":Q", id, body, id .. ":h", head or "")
    end
  end
  redis.call("HINCRBY", queue .. ":Q", "totalsent", #messages / 2)
end

local dead = redis.call("HGETALL", index .. "dead")
for i = 1, #dead, 2 do
  for _, matching in ipairs(patternsOf(dead[i], { shape })) do
    if matching == pattern then copyFrom(prefix .. dead[i + 1]) end
  end
end
return 1`;
/** Replies with a problem, or with 1 if the replicas may not have the group yet. */
const DECLARE = new Script<Buffer | number | null>(CLOCK, EVEN_WHEN_FULL, QUEUES, PATTERNS, LUA);

/**
 * Creates a group's queue if it is missing, and has senders fill it. A new group on a `dead.…`
 * pattern gets a copy of the letters kept so far. An address is just a queue.
 */
export async function declareQueue(link: Link, group: Group): Promise<void> {
  await declare(link, group, "");
}

/**
 * Declares a group's queue so that a failover keeps it, or its events would go to nobody. A group
 * that the replicas already have waits for none, so its workers can start while they are away.
 */
export function declareGroup(link: Link, replication: Replication, group: Group): Promise<void> {
  const unreplicated = group.layout.index + UNREPLICATED;
  return link.patiently(async () => {
    if (replication.replicas === 0) return await declareQueue(link, group);
    const { session } = link;
    if (!await declare(link, group, unreplicated)) return;
    await replication.confirm(session);
    await link.send("srem", [unreplicated, group.queue]);
  });
}

async function declare(link: Link, group: Group, unreplicated: string): Promise<boolean> {
  const { layout: { prefix, index }, queue, subscription } = group;
  const pattern = subscription.binding?.address === undefined ? subscription.pattern : "";
  const args = [prefix, index, queue, pattern, shapeOf(pattern), unreplicated];
  const reply = await DECLARE.run(link, args);
  if (reply instanceof Uint8Array) throw new WaybillError("config", reply.toString());
  return reply === 1;
}
