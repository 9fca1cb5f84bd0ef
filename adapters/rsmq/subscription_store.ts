import type { Buffer } from "node:buffer";
import type { Subscription } from "../../core/adapter.ts";
import type { Binding } from "../../core/packet.ts";
import type {
  QueuedBatch,
  SubscriptionName,
  SubscriptionState,
  SubscriptionStore,
} from "../../core/subscription_store.ts";
import type { Link } from "../_redis/link.ts";
import { Script } from "../_redis/script.ts";
import { NameParser } from "../_shared/name_parser.ts";
import { readBacklog } from "./backlog_reader.ts";
import { DECLARED } from "./declare_queue.ts";
import { type Group, type Layout, MAX_NAME } from "./layout.ts";

const SCAN_STEP = 1000;
/** Redis may hold millions of other keys. */
const MOST_SCAN_STEPS = 1000;

const DELETE = new Script(`
local prefix, name, roster, declared = unpack(ARGV)
redis.call("SREM", roster, name)
redis.call("SREM", prefix .. "QUEUES", name)
redis.call("HDEL", declared, name)
redis.call("UNLINK", prefix .. name, prefix .. name .. ":Q")`);

/** The queues of one namespace's groups. A route's address is no group's own. */
export class RsmqSubscriptions implements SubscriptionStore {
  readonly #parser = new NameParser();

  constructor(
    private readonly link: Link,
    private readonly layout: Layout,
    private readonly namespace: string | undefined,
  ) {}

  async list(
    binding: Binding | undefined,
    known: readonly Partial<SubscriptionName>[],
  ): Promise<SubscriptionName[]> {
    if (binding?.address !== undefined) return [];
    const names = await this.link.send("smembers", [`${this.layout.prefix}QUEUES`]) as Buffer[];
    let patterns: Promise<string[]> | undefined;
    return await this.#parser.parse(names.map(String), {
      namespace: this.namespace,
      limit: MAX_NAME,
      nameOf: (name) => this.#groupOf(name as Subscription).queue,
      patternsOf: () => patterns ??= this.#patterns(),
    }, known);
  }

  /** Each member subscribes to its queue's announcements. */
  async describe(subscription: Subscription): Promise<SubscriptionState | undefined> {
    if (subscription.binding?.address !== undefined) return undefined;
    const { link, layout: { prefix } } = this;
    const { queue, roster } = this.#groupOf(subscription);
    const [declared, [, members]] = await Promise.all([
      link.send("sismember", [roster, queue]),
      link.send("pubsub", ["NUMSUB", `${prefix}rt:${queue}`]) as Promise<[Buffer, number]>,
    ]);
    return declared ? { running: members > 0, address: queue } : undefined;
  }

  async *read(subscription: Subscription, successor?: Subscription): AsyncGenerator<QueuedBatch> {
    const start = successor && await this.#startOf(this.#groupOf(successor));
    yield* readBacklog(this.link, this.#groupOf(subscription), start);
  }

  async delete(subscription: Subscription): Promise<void> {
    if (subscription.binding?.address !== undefined) return;
    const { prefix, index } = this.layout;
    const { queue, roster } = this.#groupOf(subscription);
    await DELETE.run(this.link, [prefix, queue, roster, index + DECLARED]);
  }

  #groupOf(subscription: Subscription): Group {
    return this.layout.groupOf(subscription, "");
  }

  /** Between which microseconds senders began to fill its queue. Version 1 kept only the second. */
  async #startOf({ queue }: Group): Promise<[earliest: number, latest: number] | undefined> {
    const { link, layout: { prefix, index } } = this;
    const [noted, second] = (await Promise.all([
      link.send("hget", [index + DECLARED, queue]),
      link.send("hget", [`${prefix}${queue}:Q`, "created"]),
    ])).map((value) => Number(String(value)));
    if (Number.isNaN(second)) return undefined;
    // An older note is of a queue that was deleted since.
    return noted >= second * 1e6 ? [noted, noted] : [second * 1e6, (second + 1) * 1e6];
  }

  /** Every pattern that has groups, for the names that were cut. */
  async #patterns(): Promise<string[]> {
    const start = `${this.layout.index}groups:`;
    const match = `${start.replace(/[^\w:-]/g, "\\$&")}*`;
    const patterns: string[] = [];
    for (let cursor = "0", steps = 0; steps < MOST_SCAN_STEPS; steps++) {
      const page = await this.link.send("scan", [cursor, "MATCH", match, "COUNT", SCAN_STEP]);
      const [next, keys] = page as [Buffer, Buffer[]];
      for (const key of keys) patterns.push(String(key).slice(start.length));
      if ((cursor = String(next)) === "0") break;
    }
    return patterns;
  }
}
