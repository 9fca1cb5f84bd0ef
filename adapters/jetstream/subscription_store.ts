import type { Subscription } from "../../core/adapter.ts";
import type { Binding } from "../../core/packet.ts";
import type {
  QueuedBatch,
  SubscriptionName,
  SubscriptionState,
  SubscriptionStore,
} from "../../core/subscription_store.ts";
import { notConnected } from "../_nats/failure.ts";
import type { Link } from "../_nats/link.ts";
import { groupName, MAX_NAME } from "../_nats/listen.ts";
import { pause } from "../_shared/back_off.ts";
import { NameParser } from "../_shared/name_parser.ts";
import { ask, NANOSECONDS } from "./api.ts";
import { BacklogReader, type Position } from "./backlog_reader.ts";
import { type ConsumerInfo, DECLARED_AFTER, type Group } from "./declare_consumer.ts";
import { CONSUMER_NOT_FOUND, refusal, STREAM_NOT_FOUND } from "./error_codes.ts";
import type { Store, Stores } from "./layout.ts";

const MISSING = [STREAM_NOT_FOUND, CONSUMER_NOT_FOUND];
const LOOK_EVERY = 100;
/** How far this machine's clock may be ahead of the server's. */
const CLOCK_DIFFERENCE = 300_000;
/** How long after its time of creation a consumer may really have begun. */
const CREATION_TIME = 10_000;

/** The durable consumers of one namespace. */
export class JetStreamSubscriptions implements SubscriptionStore {
  readonly #parser = new NameParser();

  constructor(
    private readonly link: Link,
    private readonly stores: Stores,
    private readonly freshInbox: () => string,
  ) {}

  async list(
    binding: Binding | undefined,
    known: readonly Partial<SubscriptionName>[],
  ): Promise<SubscriptionName[]> {
    const { link, stores } = this;
    const both = ["events", "dead.letters"].map((topic) => stores.of(topic, binding));
    const found: SubscriptionName[] = [];
    for (const store of new Map(both.map((one) => [one.stream, one])).values()) {
      const naming = {
        namespace: link.settings.namespace,
        address: binding?.address,
        limit: MAX_NAME,
        nameOf: (name: SubscriptionName) => groupName(link, { ...name, binding } as Subscription),
        patternsOf: async (name: string) => {
          const filter = (await this.#info({ store, name }))?.config.filter_subject;
          return filter === undefined ? [] : [store.topicOf(filter)];
        },
      };
      found.push(...await this.#parser.parse(await this.#names(store), naming, known));
    }
    return found;
  }

  /**
   * The server knows of no members. One with room has a pull open, but for a moment between two.
   * One that is full renews its leases, three times for each ack wait.
   */
  async describe(subscription: Subscription): Promise<SubscriptionState | undefined> {
    const group = this.#groupOf(subscription);
    const first = await this.#info(group);
    if (!first) return undefined;
    const ackWait = first.config.ack_wait / NANOSECONDS;
    const { last_active: active } = first.delivered;
    const mayHold = first.num_ack_pending > 0 &&
      Date.now() - Date.parse(active ?? "") < ackWait + CLOCK_DIFFERENCE;
    const deadline = performance.now() + (mayHold ? ackWait / 2 : LOOK_EVERY / 2);
    for (let info = first, looks = 1;; looks++) {
      if (info.num_waiting > 0 || info.delivered.last_active !== active) return { running: true };
      const left = deadline - performance.now();
      if (left <= 0) return { running: false };
      await pause(Math.min(looks * LOOK_EVERY, left), this.link.signal);
      if (this.link.signal.aborted) throw notConnected();
      const next = await this.#info(group);
      if (!next) return undefined;
      info = next;
    }
  }

  async *read(subscription: Subscription, successor?: Subscription): AsyncGenerator<QueuedBatch> {
    const group = this.#groupOf(subscription);
    const info = await this.#info(group);
    if (!info) return;
    const next = successor && await this.#info(this.#groupOf(successor));
    const after = (position: Position) => next && isAfterStart(next, position);
    yield* new BacklogReader(this.link, group, info, this.freshInbox(), after).read();
  }

  async delete(subscription: Subscription): Promise<void> {
    const { store, name } = this.#groupOf(subscription);
    const { error } = await ask(this.link, `CONSUMER.DELETE.${store.stream}.${name}`);
    if (error && !MISSING.includes(error.err_code)) {
      throw refusal(`delete the consumer "${name}"`, error);
    }
  }

  #groupOf(subscription: Subscription): Group {
    const store = this.stores.of(subscription.pattern, subscription.binding);
    return { subscription, store, name: groupName(this.link, subscription) };
  }

  async #info({ store, name }: Pick<Group, "store" | "name">): Promise<ConsumerInfo | undefined> {
    const info = await ask<ConsumerInfo>(this.link, `CONSUMER.INFO.${store.stream}.${name}`);
    if (!info.error) return info;
    if (MISSING.includes(info.error.err_code)) return undefined;
    throw refusal(`describe the consumer "${name}"`, info.error);
  }

  async #names({ stream }: Store): Promise<string[]> {
    type Page = { total: number; consumers: string[] | null };
    for (const names: string[] = [];;) {
      const page = await ask<Page>(this.link, `CONSUMER.NAMES.${stream}`, { offset: names.length });
      if (page.error?.err_code === STREAM_NOT_FOUND) return names;
      if (page.error) throw refusal(`list the consumers of "${stream}"`, page.error);
      names.push(...page.consumers ?? []);
      if (!page.consumers?.length || names.length >= page.total) return names;
    }
  }
}

/** Whether a consumer began before this position. One that version 1 made has only its time. */
function isAfterStart(
  { config: { description, deliver_policy }, created }: ConsumerInfo,
  { sequence, time }: Position,
): boolean | undefined {
  if (deliver_policy !== "new") return undefined;
  if (description?.startsWith(DECLARED_AFTER)) {
    return sequence > Number(description.slice(DECLARED_AFTER.length));
  }
  const age = Number(time) / NANOSECONDS - Date.parse(created);
  return age < 0 ? false : age > CREATION_TIME ? true : undefined;
}
