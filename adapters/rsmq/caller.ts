import { nextTick } from "node:process";
import type { Host } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Outgoing } from "../../core/packet.ts";
import type { Inbox } from "../_redis/inbox.ts";
import type { Dependant, Link } from "../_redis/link.ts";
import { POST, ticketAndLife } from "../_redis/parcels.ts";
import { Script } from "../_redis/script.ts";
import { isUnavailable } from "../_shared/back_off.ts";
import { writeFrames } from "../_shared/framing.ts";
import type { Lane, Layout } from "./layout.ts";
import { CLOCK, PATTERNS } from "./lua.ts";

const LUA = `
local channel, index, topic, turn = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])
local ticket, life, FIRST = ARGV[5], ARGV[6], 7

-- A member that has died has no subscription, so the next one gets its share.
local function offer(members, first, calls)
  for i = 0, #members - 1 do
    local member = members[(first + i) % #members + 1]
    if post(channel .. member, calls, ticket .. "-" .. first, life) then return true end
  end
  return false
end

local function deal(members)
  if #members == 0 then return false end
  for hand = 0, math.min(#members - 1, #ARGV - FIRST) do
    local calls = {}
    for at = FIRST + hand, #ARGV, #members do calls[#calls + 1] = ARGV[at] end
    if not offer(members, turn + hand, #calls == 1 and calls[1] or table.concat(calls)) then return false end
  end
  return true
end

-- Members that have missed a renewal come last. One that is alone has nobody to give way to.
local function groupsIn(key)
  local notices, groups = redis.call("ZRANGE", key, "0", "-1"), {}
  local silent = 0
  if #notices > 1 then
    ${CLOCK}
    silent = redis.call("ZCOUNT", key, "-inf", now)
  end
  for i, notice in ipairs(notices) do
    local group, member = string.match(notice, "(%S+) (%S+)")
    groups[group] = groups[group] or { lively = {}, silent = {} }
    table.insert(groups[group][i > silent and "lively" or "silent"], member)
  end
  return groups
end

local reached = 0
for _, pattern in ipairs(patternsOf(topic, redis.call("SMEMBERS", index .. "live-shapes"))) do
  for _, members in pairs(groupsIn(index .. "calls:" .. pattern)) do
    table.sort(members.lively)
    if deal(members.lively) or deal(members.silent) then reached = reached + 1 end
  end
end
return reached`;
const CALL = new Script<number>(PATTERNS, POST, LUA);
const BATCH_BYTES = 1024 * 1024;
/** Topics can be made up without end. */
const MOST_TURNS = 10_000;

/** Calls on one lane that leave together. */
interface Batch {
  readonly lane: Lane;
  readonly slots: string[];
  readonly frames: Uint8Array[];
  bytes: number;
}

/** Hands each call to one member of every group that listens, over pub/sub. */
export class Caller implements Dependant {
  #batch?: Batch;
  /** By lane, so that calls to several topics in rotation still reach every member. */
  readonly #turns = new Map<string, number>();

  constructor(
    private readonly link: Link,
    private readonly layout: Layout,
    private readonly inbox: Inbox,
    private readonly host: Host,
  ) {
    link.dependants.add(this);
  }

  call({ topic, binding, headers, payload }: Outgoing, slot: string): void {
    const { refusal } = this.inbox;
    if (refusal) {
      throw new WaybillError(refusal.code, `no reply could arrive: ${refusal.message}`);
    }
    const lane = this.layout.lane(topic, binding);
    if (!this.#batch) nextTick(this.flush);
    else if (this.#batch.lane[1] !== lane[1] || this.#batch.bytes > BATCH_BYTES) this.flush();
    const batch = this.#batch ??= { lane, slots: [], frames: [], bytes: 0 };
    const label = `${topic} ${this.inbox.address(slot)}`;
    const frame = writeFrames([{ label, headers, payload }]);
    batch.slots.push(slot);
    batch.frames.push(frame);
    batch.bytes += frame.length;
  }

  readonly flush = (): void => {
    if (!this.#batch) return;
    const { lane, slots, frames } = this.#batch;
    this.#batch = undefined;
    const fail = (error: WaybillError) => slots.forEach((slot) => this.host.fail(slot, error));
    const turn = this.#takeTurns(lane[1], slots.length);
    const args = [this.layout.callChannel, ...lane, turn, ...ticketAndLife(this.link), ...frames];
    CALL.run(this.link, args).then(
      (reached) => void (reached === 0 && this.#whyUnheard().then(fail)),
      // Calls that left as the link dropped may yet be answered.
      (error) => (this.link.session || !isUnavailable(error)) && fail(error),
    );
  };

  /** After a failover the listeners are on the new primary, and this bus may still be on the old. */
  async #whyUnheard(): Promise<WaybillError> {
    return await this.link.session?.leaveReplica() ??
      new WaybillError("no_listener", "nobody listens");
  }

  #takeTurns(name: string, count: number): number {
    if (this.#turns.size > MOST_TURNS) this.#turns.clear();
    const turn = this.#turns.get(name) ?? Math.floor(Math.random() * 2 ** 16);
    this.#turns.set(name, turn + count);
    return turn;
  }
}
