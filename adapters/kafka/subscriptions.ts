import type { Consumer, Receiver, Subscription } from "../../core/adapter.ts";
import { ignore } from "../../core/eventually.ts";
import { isDead } from "../../core/pattern.ts";
import { CALL } from "../../core/wire.ts";
import { isUnavailable } from "../_shared/back_off.ts";
import { CallConsumer } from "./call_consumer.ts";
import type { Cluster } from "./cluster.ts";
import { Coordinator } from "./coordinator.ts";
import { crashCounts } from "./crash_counts.ts";
import { declareGroup } from "./declare_group.ts";
import { Discovery } from "./discovery.ts";
import { Feed } from "./feed.ts";
import { Fetcher } from "./fetcher.ts";
import { GroupConsumer } from "./group_consumer.ts";
import { logEnds, type Position } from "./log_ends.ts";
import { groupId, type Lanes, REPLY_TO, type Selection } from "./layout.ts";
import { NONE } from "./metadata.ts";
import { Pulse } from "./pulse.ts";
import type { Replies } from "./replies.ts";
import { keyOf, type Topics } from "./topics.ts";

const TAKES_NO_CALLS = "a call came to a listener that takes only events";

/** The subscriptions of one bus. */
export class Subscriptions {
  readonly #groups = new Set<GroupConsumer>();
  readonly #discovery: Discovery;
  readonly #pulse: Pulse;
  /** Calls have polls of their own, which no backlog of events can fill. */
  readonly #fetchers: Record<keyof Lanes, Fetcher>;

  constructor(
    private readonly cluster: Cluster,
    private readonly topics: Topics,
    private readonly lanes: Lanes,
    private readonly replies: Replies | undefined,
  ) {
    this.#discovery = new Discovery(cluster, topics);
    this.#pulse = new Pulse(cluster);
    this.#fetchers = { events: new Fetcher(cluster, topics), calls: new Fetcher(cluster, topics) };
  }

  async declare(subscription: Subscription): Promise<void> {
    if (!subscription.broadcast) await this.#declare(subscription);
  }

  async consume(subscription: Subscription, receiver: Receiver): Promise<Consumer> {
    const { cluster, lanes, replies } = this;
    const feed = new Feed(this.#fetchers.events, lanes.events, subscription, receiver);
    const selection = lanes.events.select(subscription);
    let group: GroupConsumer | undefined;
    const calls = replies && subscription.calls
      ? new CallConsumer(cluster, {
        subscription,
        receiver,
        replies,
        lane: lanes.calls,
        fetcher: this.#fetchers.calls,
        share: () => group?.share,
      })
      : undefined;
    const addressed = subscription.binding?.address !== undefined;
    if (addressed) {
      feed.divert = (place, record) => {
        if (!(REPLY_TO in record.headers && CALL in record.headers)) return false;
        if (calls) calls.takeFromGroup(place, record);
        else cluster.host.dropped(1, { reason: TAKES_NO_CALLS, topic: place.topic });
        return true;
      };
    }

    const watches: (() => void)[] = [];
    const readEvents = async () => {
      if (subscription.broadcast) {
        return void watches.push(
          await this.#follow(selection, (start) => {
            if (!feed.partitions.has(keyOf(start))) feed.open(start);
          }),
        );
      }
      const reader = group = new GroupConsumer(cluster, {
        coordinator: await this.#declare(subscription),
        feed,
        places: () => this.topics.places(selection),
        pulse: this.#pulse,
      });
      this.#groups.add(reader);
      await reader.start();
      watches.push(this.#discovery.watch(selection, () => reader.look()));
    };
    const readCalls = async () => {
      if (!calls || addressed) return;
      const selection = lanes.calls.select(subscription);
      watches.push(await this.#follow(selection, (start) => calls.open(start), "optional"));
    };
    const stop = async () => {
      for (const end of watches) end();
      feed.stop();
      await calls?.stop();
    };
    const close = async () => {
      for (const partition of feed.partitions.values()) partition.close();
      await group?.close();
      this.#groups.delete(group!);
    };
    for (const outcome of await Promise.allSettled([readEvents(), readCalls()])) {
      if (outcome.status === "fulfilled") continue;
      await stop().then(close);
      throw outcome.reason;
    }
    return {
      stop,
      close,
      extendPrefetch: (extra) => feed.extendPrefetch(extra),
      crashCounts: group && crashCounts(() => group!.commit()),
    };
  }

  async commit(): Promise<void> {
    await Promise.all([...this.#groups].map((group) => group.commit().catch(ignore)));
  }

  async #declare(subscription: Subscription): Promise<Coordinator> {
    const { cluster, topics } = this;
    const { namespace, options } = cluster.settings;
    const coordinator = new Coordinator(cluster, groupId(namespace, subscription));
    const selection = this.lanes.events.select(subscription);
    const start = options.start === "oldest" || isDead(subscription.pattern) ? "oldest" : "next";
    await cluster.patiently(() => declareGroup(cluster, topics, coordinator, selection, start));
    return coordinator;
  }

  /** Opens today's partitions at their ends, and later ones at their starts, with no group. */
  async #follow(
    selection: Selection,
    open: (start: Position) => void,
    need?: "optional",
  ): Promise<() => void> {
    const { cluster, topics } = this;
    try {
      const ends = async () => logEnds(cluster, topics, await topics.find(selection), "next");
      (await cluster.patiently(ends)).forEach(open);
    } catch (error) {
      if (need !== "optional" || isUnavailable(error)) throw error;
      cluster.host.log.warn("a listener takes events only", { error });
    }
    return this.#discovery.watch(selection, () => {
      for (const place of topics.places(selection)) open({ ...place, offset: 0, epoch: NONE });
    });
  }
}
