import type { Buffer } from "node:buffer";
import { Script } from "../_redis/script.ts";
import { ATTEMPT, CLOCK, EVEN_WHEN_FULL, PATTERNS, QUEUES } from "./lua.ts";

const LUA = `
local prefix, index, unique = ARGV[1], ARGV[2], ARGV[3]
if ARGV[4] == "1" then evenWhenFull(index .. "none") end
local shapes = redis.call("SUNION", index .. "shapes", index .. "live-shapes")

-- An id is RSMQ's: microseconds in base 36, and 22 more characters, which here rise in a batch.
local stamp, micros = "", time[1] * 1000000 + time[2]
for _ = 1, 10 do
  local digit = math.fmod(micros, 36)
  stamp = string.char(digit + (digit < 10 and 48 or 87)) .. stamp
  micros = (micros - digit) / 36
end

local loads = {}
local function loadFor(name)
  -- Since Redis 7 a user may read a key and not write it. Nothing is stored before that is known.
  if not loads[name] and redis.acl_check_cmd then
    for _, key in ipairs({ prefix .. name, prefix .. name .. ":Q" }) do
      if not redis.acl_check_cmd("HINCRBY", key, "totalsent", 0) then
        error({ err = "ERR ACL failure in script: the user may not write to the key " .. key })
      end
    end
  end
  loads[name] = loads[name] or { ids = {}, fields = {}, score = string.format("%d", now), head = ":h" }
  return loads[name]
end

local function toAddress(name)
  local route = { problem = problemWith(prefix .. name) }
  if route.problem then return route end
  createListed(prefix, name)
  local delay, maxsize = unpack(redis.call("HMGET", prefix .. name .. ":Q", "delay", "maxsize"))
  route[1], route.maxsize = loadFor(name), tonumber(maxsize)
  route[1].score = string.format("%d", now + 1000 * (tonumber(delay) or 0))
  -- Other clients know nothing of ID:h, and would leave it behind. They overwrite and delete ID:fr.
  route[1].head = ":fr"
  return route
end

local function toTopic(topic, kept)
  local route = {}
  if kept ~= "" then
    route.problem = problemWith(prefix .. kept)
    if route.problem then return route end
    createListed(prefix, kept)
    redis.call("HSET", index .. "dead", topic, kept)
    route[1] = loadFor(kept)
  end
  for _, pattern in ipairs(patternsOf(topic, shapes)) do
    local groups = index .. "groups:" .. pattern
    for _, name in ipairs(redis.call("SMEMBERS", groups)) do
      route.problem = problemWith(prefix .. name)
      if route.problem then return route end
      -- Deleting its queue retires a group.
      if exists(prefix .. name) then route[#route + 1] = loadFor(name)
      else redis.call("SREM", groups, name) end
    end
    for _, name in ipairs(redis.call("ZRANGE", index .. "broadcast:" .. pattern, 0, -1)) do
      local life = redis.call("PTTL", prefix .. name .. ":Q")
      if life > 0 then
        route[#route + 1] = loadFor(name)
        route[#route].life = life
      end
    end
  end
  return route
end

local function routeTo(to, kept)
  local route, refusal
  if string.sub(to, 1, 1) == "@" then route, refusal = attempt(toAddress, string.sub(to, 2))
  else route, refusal = attempt(toTopic, to, kept) end
  return route or { problem = refusal }
end

local routes, notes = {}, {}
for at = 5, #ARGV, 4 do
  local to, kept, head, body, position = ARGV[at], ARGV[at + 1], ARGV[at + 2], ARGV[at + 3], (at - 5) / 4
  local route = routes[to] or routeTo(to, kept)
  routes[to] = route
  if route.problem then notes[#notes + 1] = { position, "refused", route.problem }
  elseif #route == 0 then notes[#notes + 1] = { position, "unrouted", "" }
  elseif route.maxsize and route.maxsize >= 0 and #body > route.maxsize then
    notes[#notes + 1] = { position, "too_large", "the body is " .. #body ..
      " bytes, and the maxsize of the queue " .. string.sub(to, 2) .. " is " .. route.maxsize }
  else
    local id = stamp .. unique .. string.format("%06d", position)
    for _, load in ipairs(route) do
      local ids, fields = load.ids, load.fields
      local i, f = #ids, #fields
      ids[i + 1], ids[i + 2] = load.score, id
      fields[f + 1], fields[f + 2], fields[f + 3], fields[f + 4] = id, body, id .. load.head, head
    end
  end
end

for name, load in pairs(loads) do
  local queue = prefix .. name
  if #load.ids > 0 then
    redis.call("HSET", queue .. ":Q", unpack(load.fields))
    redis.call("ZADD", queue, unpack(load.ids))
    redis.call("HINCRBY", queue .. ":Q", "totalsent", #load.ids / 2)
    if load.life then redis.call("PEXPIRE", queue, load.life) end
    -- The events are stored, so a user who may not announce them must not hear of a failure.
    redis.pcall("PUBLISH", prefix .. "rt:" .. name, redis.call("ZCARD", queue))
  end
end
return notes`;

/** The ids that `SEND` writes: the time, 16 hex digits, and the position in the batch. */
export const SENT_ID = /^[0-9a-z]{10}[0-9a-f]{16}000\d{3}$/;

/** Lua's `unpack` takes 8,000 values, and an event needs four. */
export const MOST_SENT = 1000;

/**
 * Puts each event in every queue that wants it. Takes the prefix, the index, 16 random
 * characters, and 1 to store them even in a full Redis; then for each event its topic or
 * `@address`, its dead-letter queue or "", its head and its body. Replies with a note on each event
 * that no queue got.
 */
export const SEND: Script<[position: number, kind: Buffer, detail: Buffer][]> = new Script(
  ATTEMPT,
  CLOCK,
  EVEN_WHEN_FULL,
  QUEUES,
  PATTERNS,
  LUA,
);
