import type { Consumer, CrashCounts, Subscription } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import { backOff, whenAvailable } from "../_shared/back_off.ts";
import type { Arrivals } from "./arrivals.ts";
import type { Channel, Message } from "./client.ts";
import { LoggedCrashCounts } from "./crash_counts.ts";
import { declareGroup, PRIVATE_QUEUE } from "./declare_group.ts";
import { failureOf } from "./failure.ts";
import { bindingKey, type Layout } from "./layout.ts";
import { Leases } from "./leases.ts";
import type { Dependant, Link } from "./link.ts";
import type { Session } from "./session.ts";

const LARGEST_PREFETCH = 65_535;
/** How long one queue that is not ready may keep a whole bus from counting as back. */
const RESTORE_PATIENCE = 2000;

/**
 * Durable only because RabbitMQ 4.3 refuses a shared queue that is not. It goes with its last
 * consumer, or expires if the server died first.
 */
const CALL_QUEUE = {
  durable: true,
  autoDelete: true,
  expires: 60_000,
  arguments: { "x-queue-type": "classic" },
};

type Lane = "events" | "calls";

/** This instance's place in a group: a channel, with a consumer for each lane. */
export class QueueConsumer implements Consumer, Dependant {
  readonly crashCounts: CrashCounts;
  #leases?: Leases;
  #extra = 0;
  /** Lowered when the server's `consumer_timeout` shows that so many cannot be done in time. */
  #mostExtra = Infinity;
  /** Starts a consumer of the events on the current channel. */
  #takeEvents?: () => Promise<void>;
  readonly #consumerTags = new Map<Lane, string>();
  #joining: Promise<void> = Promise.resolve();
  #rejoining?: Session;
  #private?: { readonly session: Session; readonly id: string };
  readonly #stopping = new AbortController();

  constructor(
    private readonly link: Link,
    private readonly layout: Layout,
    private readonly subscription: Subscription,
    private readonly arrivals: Arrivals,
  ) {
    this.crashCounts = new LoggedCrashCounts(link, layout.queue("crashes", subscription));
  }

  async start(): Promise<void> {
    try {
      await this.link.withSession(async (session) => {
        await this.#join(session);
        session.signal.throwIfAborted();
        this.link.dependants.add(this);
      });
    } catch (error) {
      await this.stop();
      await this.close();
      throw error;
    }
  }

  lost(): void {
    if (this.#leases) this.#leases.lost = true;
  }

  async restore(session: Session): Promise<void> {
    try {
      await whenAvailable(() => this.#join(session), RESTORE_PATIENCE, session.signal);
    } catch {
      this.#rejoin(session);
    }
  }

  extendPrefetch(extra: number): void {
    this.#extra = extra;
    this.#makeRoom();
  }

  async flush(): Promise<void> {
    await this.#leases?.flush();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    const { session } = this.link;
    await session?.briefly(async () => {
      await this.#joining.catch(() => {});
      if (!this.#leases || this.#leases.lost) return;
      const { channel } = this.#leases;
      await Promise.all([...this.#consumerTags.values()].map((tag) => channel.cancel(tag)));
      if (!this.#consumerTags.has("calls") || this.subscription.broadcast) return;
      // The server deletes it a moment after it answers, and a call in between would be lost.
      const queue = this.layout.queue("calls", this.subscription);
      await session.aside(async (other) => {
        const { consumerCount } = await other.checkQueue(queue);
        if (consumerCount === 0) await other.deleteQueue(queue, { ifUnused: true });
      });
    });
  }

  async close(): Promise<void> {
    this.link.dependants.delete(this);
    await this.link.session?.briefly(async () => {
      await this.#joining.catch(() => {});
      await this.#leases?.close();
    });
  }

  /** Sets up whatever is missing, one attempt at a time. */
  #join(session: Session): Promise<void> {
    const attempt = () => this.#attach(session).catch((error) => Promise.reject(failureOf(error)));
    return this.#joining = this.#joining.then(attempt, attempt);
  }

  async #attach(session: Session): Promise<void> {
    if (this.#stopping.signal.aborted) return;
    session.signal.throwIfAborted();
    const { layout, subscription, arrivals } = this;
    const leases = this.#leases?.lost === false ? this.#leases : await this.#open(session);
    const { channel } = leases;
    // Declared before any is taken, so that a refusal costs no event a delivery.
    const own = this.#queue("events", session);
    const queue = await declareGroup(session, channel, layout, subscription, own);
    if (subscription.calls && !subscription.binding && !this.#consumerTags.has("calls")) {
      await this.#takeCalls(session, channel);
    }
    this.#takeEvents = () => {
      leases.beginConsumer();
      return this.#consume(session, channel, "events", queue, (message) => {
        arrivals.event(message, leases);
        if (this.#extra > 0) this.#makeRoom();
      });
    };
    if (!this.#consumerTags.has("events")) {
      await this.#takeEvents();
      this.#makeRoom();
    }
    if (this.#whole()) return;
    throw new WaybillError("unavailable", "a queue was deleted as its consumer started");
  }

  /**
   * A consumer's prefetch cannot be changed, but what it holds stays on the channel when it is
   * cancelled. So a full one is replaced. It stays full meanwhile, or a quorum queue would deal
   * events to both, out of order. The new one comes first, as a queue may go with its last.
   */
  #makeRoom(): void {
    const leases = this.#leases, full = this.#consumerTags.get("events");
    if (!leases?.consumerIsFull || full === undefined || this.#stopping.signal.aborted) return;
    const extra = Math.min(this.#extra, this.#mostExtra);
    if (leases.size - extra > this.subscription.prefetch / 2) return;
    const replace = async () => {
      if (this.#stopping.signal.aborted || this.#consumerTags.get("events") !== full) return;
      await this.#takeEvents!();
      await leases.channel.cancel(full);
    };
    this.#joining = leases.pauseFor(this.#joining.then(replace, replace));
    this.#joining.then(() => this.#makeRoom());
  }

  async #open(session: Session): Promise<Leases> {
    const prefetch = Math.min(this.subscription.prefetch, LARGEST_PREFETCH);
    const channel = await session.channel();
    this.#consumerTags.clear();
    const leases = this.#leases = new Leases(channel, prefetch);
    channel.on("error", (error) => {
      leases.lost = true;
      let { message } = failureOf(error);
      if (message.includes("timed out") && leases.size > prefetch) {
        this.#mostExtra = Math.floor((leases.size - prefetch) / 4);
        message += `; from now on at most ${this.#mostExtra} events wait here: see maxWaiting`;
      }
      if (this.#consumerTags.has("events")) this.#interrupted(session, message);
    });
    await channel.prefetch(prefetch);
    return leases;
  }

  async #takeCalls(session: Session, channel: Channel): Promise<void> {
    const { broadcast, pattern } = this.subscription;
    const queue = this.#queue("calls", session);
    await channel.assertExchange(this.layout.exchanges.calls, "topic");
    await channel.assertQueue(queue, broadcast ? PRIVATE_QUEUE : CALL_QUEUE);
    // Consuming first keeps another instance's leaving from deleting the queue and its binding.
    await this.#consume(session, channel, "calls", queue, (m) => this.arrivals.call(m));
    await channel.bindQueue(queue, this.layout.exchanges.calls, bindingKey(pattern));
  }

  /**
   * A broadcast listener's queues get new names with each session, since a dead connection holds
   * its own until the server notices. Within one they keep them, so a second try leaves none unread.
   */
  #queue(lane: Lane, session: Session): string {
    const name = this.layout.queue(lane, this.subscription);
    if (!this.subscription.broadcast) return name;
    if (this.#private?.session !== session) this.#private = { session, id: crypto.randomUUID() };
    return `${name}.${this.#private.id}`;
  }

  async #consume(
    session: Session,
    channel: Channel,
    lane: Lane,
    queue: string,
    take: (message: Message) => void,
  ): Promise<void> {
    const consumerTag = crypto.randomUUID();
    // The server's cancel can come in the same read as its consent.
    let cancelled = false;
    await channel.consume(queue, (message) => {
      if (message) return take(message);
      cancelled = true;
      this.#consumerTags.delete(lane);
      this.#interrupted(session, `the queue "${queue}" was deleted, or its node is down`);
    }, { consumerTag, noAck: lane === "calls" });
    if (!cancelled) this.#consumerTags.set(lane, consumerTag);
  }

  #interrupted(session: Session, reason: string): void {
    if (this.#stopping.signal.aborted || !this.link.dependants.has(this)) return;
    const { group, pattern } = this.subscription;
    this.link.host.log.warn("delivery stopped, and is being restored", { group, pattern, reason });
    this.#rejoin(session);
  }

  /** Tries for as long as the session lasts, and reports each new reason once. */
  async #rejoin(session: Session): Promise<void> {
    if (this.#rejoining === session) return;
    this.#rejoining = session;
    const { group, pattern } = this.subscription;
    const signal = AbortSignal.any([session.signal, this.#stopping.signal]);
    let reported = "";
    for (let failures = 0; !signal.aborted; failures++) {
      await backOff(failures, signal);
      try {
        await this.#join(session);
        break;
      } catch (error) {
        const { message } = failureOf(error);
        if (signal.aborted || reported === message) continue;
        reported = message;
        this.link.host.log.error("cannot listen yet", { group, pattern, error: message });
      }
    }
    if (this.#rejoining === session) this.#rejoining = undefined;
  }

  #whole(): boolean {
    const lanes = this.subscription.calls && !this.subscription.binding ? 2 : 1;
    return this.#leases?.lost === false && this.#consumerTags.size === lanes;
  }
}
