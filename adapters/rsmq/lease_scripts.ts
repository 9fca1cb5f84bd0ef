// A lease is a message's id and its receive count, which changes when somebody else takes it.
import type { Buffer } from "node:buffer";
import { Script } from "../_redis/script.ts";
import { CLOCK, EVEN_WHEN_FULL, QUEUES, STRUCK_OFF } from "./lua.ts";

/** Lua's `unpack` takes 8,000 values, and a message needs up to six. */
export const MOST_AT_ONCE = 1000;

/** Fewer messages than this are not worth two round trips. */
const FEWEST_TO_HALVE = 48;

const TAKE_LUA = `
local queue, hash, hidden = ARGV[1], ARGV[1] .. ":Q", string.format("%d", now + ARGV[2])
if not exists(queue) or struckOff(ARGV[4], ARGV[5]) then return false end
local ids = redis.call("ZRANGEBYSCORE", queue, "-inf", now, "LIMIT", 0, ARGV[3])
local lost = 0
if #ids == 0 then
  -- Another client that deletes a message which Waybill has held leaves its head behind. If the
  -- body is there too, it is the sorted set that went.
  if redis.call("EXISTS", queue) == 0 and redis.call("HLEN", hash) > 7 then
    for _, field in ipairs(redis.call("HKEYS", hash)) do
      if string.sub(field, -2) == ":h" then
        redis.call("HDEL", hash, field)
        lost = lost + redis.call("HEXISTS", hash, string.sub(field, 1, -3))
      end
    end
  end
  return { 0, lost }
end

-- A burst comes in halves, so that the listener has the first while Redis prepares the second.
local wanted = #ids
if wanted >= ${FEWEST_TO_HALVE} and wanted < tonumber(ARGV[3]) then wanted = math.ceil(wanted / 2) end

local taken, scores, fields, f, bytes, first = { 0, 0 }, {}, {}, 0, 0, string.format("%d", now)
local n = 0
for i = 1, wanted do
  local id = ids[i]
  local rc, fr, h = id .. ":rc", id .. ":fr", id .. ":h"
  local stored = redis.call("HMGET", hash, id, rc, fr, h)
  local body, count, parked, head = stored[1], stored[2], stored[3], stored[4]
  if body then
    count = count and tostring((tonumber(count) or 0) + 1) or "1"
    fields[f + 1], fields[f + 2], f = rc, count, f + 2
    if count == "1" then
      fields[f + 1], fields[f + 2], f = fr, first, f + 2
      if parked and not head then head, fields[f + 1], fields[f + 2], f = parked, h, parked, f + 2 end
    end
    n = n + 2
    scores[n - 1], scores[n] = hidden, id
    taken[n + 1], taken[n + 2] = id .. " " .. count .. " " .. (head or ""), body
    bytes = bytes + #body
    if bytes > 4194304 then break end
  else
    redis.call("ZREM", queue, id)
    redis.call("HDEL", hash, rc, fr, h)
    lost = lost + 1
  end
end
if n > 0 then
  evenWhenFull(queue)
  redis.call("ZADD", queue, unpack(scores))
  redis.call("HSET", hash, unpack(fields))
  redis.call("HINCRBY", hash, "totalrecv", n / 2)
end
taken[2] = lost
taken[1] = #redis.call("ZRANGEBYSCORE", queue, "-inf", now, "LIMIT", 0, 1)
return taken`;

export type Taken = [more: number, lost: number, ...messages: Buffer[]] | null;

/**
 * Takes a queue, the lease's length, the most messages wanted, and the queue's roster and name.
 * Replies with nothing if the queue is missing or struck off; else with 1 if more are visible, the
 * number of messages that Redis has lost half of, then `ID COUNT HEAD` and the body of each other.
 */
export const TAKE: Script<Taken> = new Script(
  CLOCK,
  EVEN_WHEN_FULL,
  QUEUES,
  STRUCK_OFF,
  TAKE_LUA,
);

const SETTLE_LUA = `
local queue, hash, done, fields, released = ARGV[1], ARGV[1] .. ":Q", {}, {}, false
evenWhenFull(queue)
for id, count in string.gmatch(ARGV[3], "(%S+) (%S+)") do
  if count == "done" then
    local f = #fields
    done[#done + 1] = id
    fields[f + 1], fields[f + 2], fields[f + 3], fields[f + 4] = id, id .. ":rc", id .. ":fr", id .. ":h"
  elseif redis.call("HGET", hash, id .. ":rc") == count then
    -- Back to the time it was sent, and so to its place in line.
    local sent = (tonumber(string.sub(id, 1, 5), 36) or 0) * 36 ^ 5 +
      (tonumber(string.sub(id, 6, 10), 36) or 0)
    redis.call("ZADD", queue, "XX", math.min(now, math.floor(sent / 1000)), id)
    released = true
  end
end
if #done > 0 then
  redis.call("ZREM", queue, unpack(done))
  redis.call("HDEL", hash, unpack(fields))
end
if released then redis.pcall("PUBLISH", ARGV[2], redis.call("ZCARD", queue)) end`;

/** Takes a queue, its channel, and a list of `ID done` to delete and `ID COUNT` to give back. */
export const SETTLE: Script = new Script(CLOCK, EVEN_WHEN_FULL, SETTLE_LUA);

const RENEW_LUA = `
local queue, hidden, lost, position = ARGV[1], string.format("%d", now + ARGV[2]), {}, 0
evenWhenFull(queue)
for id, count in string.gmatch(ARGV[3], "(%S+) (%S+)") do
  if redis.call("HGET", queue .. ":Q", id .. ":rc") == count then
    redis.call("ZADD", queue, "XX", hidden, id)
  else lost[#lost + 1] = position end
  position = position + 1
end
return lost`;

/** Takes a queue, the lease's length and a list of `ID COUNT`. Replies with those that are lost. */
export const RENEW: Script<number[]> = new Script(CLOCK, EVEN_WHEN_FULL, RENEW_LUA);
