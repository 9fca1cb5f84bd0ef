import type { Receiver, Subscription } from "../../core/adapter.ts";
import { alike } from "../../core/alike.ts";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import type { Binding } from "../../core/packet.ts";
import { hasWildcard, isTopic } from "../../core/pattern.ts";
import type {
  QueuedBatch,
  SubscriptionName,
  SubscriptionState,
  SubscriptionStore,
} from "../../core/subscription_store.ts";
import { HASH_LENGTH } from "../_shared/safe_name.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import { readBacklog } from "./backlog_reader.ts";
import { failureOf, isMissing, notConnected, replyCode, RESOURCE_LOCKED } from "./failure.ts";
import { type Layout, routeOf } from "./layout.ts";
import { likelyPatterns } from "./likely_patterns.ts";
import type { Link } from "./link.ts";
import { lockForReading } from "./reading_lock.ts";
import { entryOf, type Registry } from "./registry.ts";
import type { Session } from "./session.ts";

/** The server logs an error for each wrong guess, so a namespace makes each once, and few in all. */
const MOST_GUESSES = 2000;
const MOST_GUESSES_FROM_PATTERNS = 1000;
const GUESSES_AT_ONCE = 100;
/** For each listener. */
const MOST_TOPICS = 32;
const UNLOCK_TIME = 2000;

/** The queues of one namespace's groups. A route's address is no group's own. */
export class RabbitMqSubscriptions implements SubscriptionStore {
  readonly listCaveat = "queues of release 0.1 may be missing; rabbitmqctl list_queues shows all";
  /** Each topic that a wildcard has received, as if its group had once listened to just that. */
  readonly #received: Subscription[] = [];
  /** The queues that the registry last held. Anybody may have deleted one since it was recorded. */
  #listed = new Set<string>();
  /** The session that holds the lock, for each locked queue. */
  readonly #locked = new Map<string, Session>();

  constructor(
    private readonly link: Link,
    private readonly layout: Layout,
    private readonly registry: Registry,
  ) {}

  /** Version 1 kept no registry. Nothing but its events tells what a wildcard has replaced. */
  watch(subscription: Subscription, receiver: Receiver): Receiver {
    if (subscription.broadcast || !hasWildcard(subscription.pattern)) return receiver;
    const topics = new Set<string>();
    return {
      event: (delivery) => {
        const { topic } = delivery;
        if (topics.size < MOST_TOPICS && !topics.has(topic) && isTopic(topic)) {
          topics.add(topic);
          if (this.#received.length < MOST_GUESSES) {
            this.#received.push({ ...subscription, pattern: topic });
          }
        }
        receiver.event(delivery);
      },
      call: (call, replyTo) => receiver.call(call, replyTo),
      room: () => receiver.room(),
      get full() {
        return receiver.full;
      },
    };
  }

  async list(
    binding: Binding | undefined,
    known: readonly Partial<SubscriptionName>[],
  ): Promise<SubscriptionName[]> {
    if (binding?.address !== undefined) return [];
    let contents = await this.registry.update();
    const guesses = new Map<string, Subscription>();
    const guess = (subscription: Subscription, most: number) => {
      if (guesses.size >= GUESSES_AT_ONCE || contents.absent.size + guesses.size >= most) return;
      const queue = this.#queue(subscription);
      if (contents.subscriptions.has(queue) || contents.absent.has(hashIn(queue))) return;
      guesses.set(queue, subscription);
    };
    for (const one of this.#received) if (alike(one.binding, binding)) guess(one, MOST_GUESSES);
    for (const { group, pattern } of known) {
      if (group === undefined || pattern === undefined) continue;
      for (const likely of likelyPatterns(pattern)) {
        guess({ group, pattern: likely, binding } as Subscription, MOST_GUESSES_FROM_PATTERNS);
      }
    }
    if (guesses.size > 0) {
      const found = new Set<string>();
      for (const queue of guesses.keys()) {
        if (await this.#members(queue) !== undefined) found.add(queue);
      }
      contents = await this.registry.update(({ subscriptions, absent }) => {
        for (const [queue, subscription] of guesses) {
          if (found.has(queue)) subscriptions.set(queue, entryOf(subscription));
          else absent.add(hashIn(queue));
        }
      });
    }
    this.#listed = new Set(contents.subscriptions.keys());
    const { exchange, routingKey } = routeOf(binding);
    return [...contents.subscriptions.values()]
      .filter((entry) => entry.exchange === exchange && entry.routingKey === routingKey)
      .map(({ group, pattern }) => ({ group, pattern }));
  }

  async describe(subscription: Subscription): Promise<SubscriptionState | undefined> {
    if (subscription.binding?.address !== undefined) return undefined;
    const queue = this.#queue(subscription);
    const members = await this.#members(queue);
    if (members === undefined && this.#listed.delete(queue)) await this.#forget(queue);
    return members === undefined ? undefined : { running: members > 0, address: queue };
  }

  async *read(subscription: Subscription): AsyncGenerator<QueuedBatch> {
    const queue = this.#queue(subscription);
    yield* readBacklog(this.#lockHolder(queue), this.layout, queue, subscription);
  }

  async delete(subscription: Subscription): Promise<void> {
    if (subscription.binding?.address !== undefined) return;
    const queue = this.#queue(subscription);
    await this.#lockHolder(queue).aside(async (channel) => {
      for (const name of [queue, `${queue}.filling`]) await channel.deleteQueue(name);
    }).catch((error) => Promise.reject(failureOf(error)));
    await this.#forget(queue);
  }

  /** It waits for another's lock for as long as a send would wait. */
  async exclusively<T>(subscription: Subscription, work: () => Promise<T>): Promise<T> {
    const queue = this.#queue(subscription);
    const { session, unlock } = await this.link.withSession(async (session) => {
      try {
        return { session, unlock: await lockForReading(session, queue) };
      } catch (error) {
        if (replyCode(error) !== RESOURCE_LOCKED) throw error;
        const problem = "another move or delete is working on it; try again when that has ended";
        throw new WaybillError("unavailable", problem);
      }
    });
    this.#locked.set(queue, session);
    try {
      return await work();
    } finally {
      this.#locked.delete(queue);
      // If this fails, the lock ends with the connection.
      await waitAtMost(UNLOCK_TIME, unlock().catch(ignore));
    }
  }

  /** A lock ends with its session, so the work must not go on in a later one. */
  #lockHolder(queue: string): Session {
    const session = this.#locked.get(queue);
    if (!session || session.signal.aborted) throw notConnected();
    return session;
  }

  async #forget(queue: string): Promise<void> {
    await this.registry.update(({ subscriptions }) => subscriptions.delete(queue));
  }

  #queue(subscription: Subscription): string {
    return this.layout.queue("events", subscription);
  }

  /** Gives `undefined` if there is no such queue. */
  #members(queue: string): Promise<number | undefined> {
    return this.link.withSession(async (session) => {
      try {
        return (await session.ask(queue, (channel) => channel.checkQueue(queue))).consumerCount;
      } catch (error) {
        if (isMissing(error)) return undefined;
        throw error;
      }
    });
  }
}

function hashIn(queue: string): string {
  return queue.slice(-HASH_LENGTH);
}
