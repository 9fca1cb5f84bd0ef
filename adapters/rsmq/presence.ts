import type { Buffer } from "node:buffer";
import type { WaybillError } from "../../core/errors.ts";
import { refusalOf } from "../_redis/failure.ts";
import type { Dependant, Link } from "../_redis/link.ts";
import { Script } from "../_redis/script.ts";
import { type Lane, shapeOf } from "./layout.ts";
import { ATTEMPT, CLOCK, QUEUES } from "./lua.ts";

const LUA = `
local lease = tonumber(ARGV[1])
local function keep(key)
  if redis.call("PTTL", key) < 3 * lease then redis.call("PEXPIRE", key, 3 * lease) end
end
local function announce(key, member, shapes, shape, queue)
  redis.call("ZREMRANGEBYSCORE", key, "-inf", now - 2 * lease)
  redis.call("ZADD", key, now + lease, member)
  keep(key)
  if shape ~= "" then
    redis.call("SADD", shapes, shape)
    keep(shapes)
  end
  if queue ~= "" then
    create(queue)
    keep(queue .. ":Q")
    keep(queue)
  end
end
local refusals = {}
for at = 2, #ARGV, 5 do
  local _, refusal = attempt(announce, unpack(ARGV, at, at + 4))
  refusals[#refusals + 1] = refusal
end
return refusals`;
const ANNOUNCE = new Script<Buffer[]>(ATTEMPT, CLOCK, QUEUES, LUA);

/** One member of one of the index's sorted sets. */
export interface Notice {
  readonly kind: "calls" | "broadcast";
  readonly lane: Lane;
  readonly member: string;
  /** The key of a queue that lasts as long as the notice. */
  readonly queue?: string;
}

/** Tells senders who is listening now. All of it expires three leases after its bus dies. */
export class Presence implements Dependant {
  readonly #notices = new Set<Notice>();
  #reported?: string;

  constructor(private readonly link: Link) {
    const renewal = setInterval(() => this.restore().catch(() => {}), link.settings.lease / 3);
    link.signal.addEventListener("abort", () => clearInterval(renewal));
    link.dependants.add(this);
  }

  /** It is renewed until it is withdrawn, even if this rejects. */
  async post(notice: Notice): Promise<void> {
    this.#notices.add(notice);
    const refusal = await this.#announce([notice]);
    if (refusal) throw refusal;
  }

  /** Never rejects. */
  async withdraw(notice: Notice): Promise<void> {
    this.#notices.delete(notice);
    await this.link.send("zrem", [keyOf(notice), notice.member]).catch(() => {});
  }

  /** A key that Redis refuses costs only its own listener its place. */
  async restore(): Promise<void> {
    if (this.#notices.size === 0) return;
    const error = await this.#announce([...this.#notices]);
    if (error && error.message !== this.#reported) {
      this.link.host.log.error("senders cannot be told of a listener", { error });
    }
    this.#reported = error?.message;
  }

  /** Gives the first refusal of a notice. */
  async #announce(notices: Notice[]): Promise<WaybillError | undefined> {
    const args = notices.flatMap((notice) => {
      const { lane: [index, pattern], member, queue = "" } = notice;
      return [keyOf(notice), member, `${index}live-shapes`, shapeOf(pattern), queue];
    });
    const [refusal] = await ANNOUNCE.run(this.link, [Math.ceil(this.link.settings.lease), ...args]);
    return refusal && refusalOf(refusal.toString());
  }
}

function keyOf({ kind, lane: [index, pattern] }: Notice): string {
  return `${index}${kind}:${pattern}`;
}
