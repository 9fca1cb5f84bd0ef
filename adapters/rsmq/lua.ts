// Pieces of Lua that several scripts share.

/** `now` is Redis's time in milliseconds, the only clock that a queue knows. */
export const CLOCK = `
local time = redis.call("TIME")
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

/**
 * A full Redis refuses a script's first write if it adds anything, and allows all that follow one.
 * So whatever is needed to empty a queue starts by removing nothing.
 */
export const EVEN_WHEN_FULL = `
local function evenWhenFull(queue) redis.call("ZREM", queue, "") end`;

/**
 * Runs `action`, and gives its result, or else nil and the text of a refusal that concerns only the
 * keys that it used: an ACL's, or a wrong type. Any other failure ends the script.
 */
export const ATTEMPT = `
local function attempt(action, ...)
  local ok, result = pcall(action, ...)
  if ok then return result end
  local text = type(result) == "table" and result.err or tostring(result)
  for _, words in ipairs({ "WRONGTYPE", "ACL failure", "The user executing the script" }) do
    if string.find(text, words, 1, true) then return nil, text end
  end
  -- Redis 7 puts ERR before an error that is not a table, and Redis 6 takes no table.
  error(redis.REDIS_VERSION and { err = text } or text, 0)
end`;

/** Needs `CLOCK`. A queue is given as the key of its sorted set. */
export const QUEUES = `
local function problemWith(queue)
  for key, wanted in pairs({ [queue] = "zset", [queue .. ":Q"] = "hash" }) do
    local found = redis.call("TYPE", key).ok
    if found ~= wanted and found ~= "none" then
      return "the key " .. key .. " holds a " .. found .. " where an RSMQ queue has a " .. wanted ..
        "; remove it or use another name"
    end
  end
end

local function exists(queue) return redis.call("HEXISTS", queue .. ":Q", "vt") == 1 end

local function create(queue)
  if exists(queue) then return false end
  redis.call("HSET", queue .. ":Q",
    "vt", 30, "delay", 0, "maxsize", -1, "created", time[1], "modified", time[1])
  return true
end

local function createListed(prefix, name)
  local created = create(prefix .. name)
  if created then redis.call("SADD", prefix .. "QUEUES", name) end
  return created
end`;

/** A sender that finds a queue missing strikes it off, and another client may then make it again. */
export const STRUCK_OFF = `
local function struckOff(roster, name)
  return roster ~= "" and redis.call("SISMEMBER", roster, name) == 0
end`;

/** The patterns that match a topic, given the shapes in use. */
export const PATTERNS = `
local function patternOf(words, shape)
  local parts = {}
  for part in string.gmatch(shape, "[^.]+") do
    local word = words[#parts + 1]
    if not word then return nil end
    parts[#parts + 1] = part == "_" and word or part
  end
  -- A pattern sees dead letters only if it asks by name.
  if words[1] == "dead" and #words > 1 and parts[1] ~= "dead" then return nil end
  if #parts == #words or parts[#parts] == ">" then return table.concat(parts, ".") end
end

local function patternsOf(topic, shapes)
  local patterns, words = { topic }, {}
  if #shapes == 0 or string.sub(topic, 1, 1) == "@" then return patterns end
  for word in string.gmatch(topic, "[^.]+") do words[#words + 1] = word end
  for _, shape in ipairs(shapes) do patterns[#patterns + 1] = patternOf(words, shape) end
  return patterns
end`;
