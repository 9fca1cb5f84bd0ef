import type { Link } from "../_redis/link.ts";
import { CLOCK } from "./lua.ts";
import { Script } from "./script.ts";

const LUA = `
local due = {}
for at, queue in ipairs(ARGV) do
  local first = redis.pcall("ZRANGEBYSCORE", queue, "-inf", now, "LIMIT", 0, 1)
  if first[1] or redis.call("EXISTS", queue .. ":Q") == 0 then due[#due + 1] = at - 1 end
end
return due`;
const LOOK = new Script<number[]>(CLOCK, LUA);

export interface Polled {
  /** The key of its queue. */
  readonly key: string;
  /** The queue has a visible message, or is missing. */
  wake(): void;
}

/**
 * Finds what no channel announces: a quiet sender's message, a delayed one, a lapsed lease, a lost
 * queue. One round trip looks at all the queues of a bus.
 */
export class Poller {
  readonly polled: Set<Polled> = new Set();
  #looking = false;

  constructor(private readonly link: Link, interval: number) {
    const timer = setInterval(() => this.#look(), interval);
    link.signal.addEventListener("abort", () => clearInterval(timer));
  }

  async #look(): Promise<void> {
    if (this.#looking || this.polled.size === 0) return;
    this.#looking = true;
    const polled = [...this.polled];
    // After a failure each queue is asked by itself, which reports the cause.
    const due = await LOOK.run(this.link, polled.map(({ key }) => key)).catch(() => polled.keys());
    this.#looking = false;
    for (const position of due) polled[position].wake();
  }
}
