import type { Buffer } from "node:buffer";
import { nextTick } from "node:process";
import type { Consumer, CrashCounts, Receiver } from "../../core/adapter.ts";
import { messageOf } from "../../core/errors.ts";
import { placeholderTopic } from "../../core/pattern.ts";
import type { Dependant, Link } from "../_redis/link.ts";
import { isUnavailable } from "../_shared/back_off.ts";
import { crashCounts } from "./crash_counts.ts";
import { declareGroup, declareQueue } from "./declare_queue.ts";
import { readHead } from "./head.ts";
import type { Group } from "./layout.ts";
import { MOST_AT_ONCE, TAKE, type Taken } from "./lease_scripts.ts";
import { Leases } from "./leases.ts";
import type { Polled, Poller } from "./poller.ts";
import type { Notice, Presence } from "./presence.ts";
import type { Replication } from "./replication.ts";

const EVICTED = "Redis lost a key of their queue, as it does when it evicts; " +
  "set its maxmemory-policy to noeviction";

/** Takes events from one queue, as many at a time as there is room for. */
export class QueueConsumer implements Consumer, Dependant, Polled {
  readonly key: string;
  readonly crashCounts: CrashCounts;
  readonly #channel: string;
  readonly #leases: Leases;
  /** For a message that names none. */
  readonly #topic: string;
  /** A broadcast listener's queue is known by this alone. */
  readonly #notice?: Notice;
  #running = false;
  #extra = 0;
  /** Whether the queue may have a visible message. */
  #more = false;
  #taking?: Promise<void>;
  #reported = "";

  constructor(
    private readonly link: Link,
    readonly group: Group,
    private readonly receiver: Receiver,
    private readonly poller: Poller,
    private readonly presence: Presence,
  ) {
    const { layout: { prefix, index }, queue, subscription: { pattern, broadcast } } = group;
    this.key = prefix + queue;
    this.crashCounts = crashCounts(link, this.key);
    this.#channel = `${prefix}rt:${queue}`;
    this.#leases = new Leases(link, this.key, this.#channel, () => this.#fill());
    this.#topic = placeholderTopic(pattern);
    if (!broadcast) return;
    this.#notice = { kind: "broadcast", lane: [index, pattern], member: queue, queue: this.key };
  }

  async open(replication: Replication): Promise<void> {
    if (this.#notice) await this.link.patiently(() => this.#declare());
    else await declareGroup(this.link, replication, this.group);
    await this.link.channels.subscribe(this.#channel, this.wake);
  }

  start(): void {
    this.#running = true;
    this.link.dependants.add(this);
    this.poller.polled.add(this);
    this.wake();
  }

  readonly wake = (): void => {
    this.#more = true;
    this.#fill();
  };

  extendPrefetch(extra: number): void {
    this.#extra = extra;
    this.#fill();
  }

  async restore(): Promise<void> {
    this.#leases.renew();
    if (this.#running) await this.#declare().catch(this.#report);
    this.wake();
  }

  flush(): void {
    this.#leases.flush();
  }

  async stop(): Promise<void> {
    this.#running = false;
    this.poller.polled.delete(this);
    await Promise.all([this.#taking, this.link.channels.unsubscribe(this.#channel, this.wake)]);
  }

  async close(): Promise<void> {
    this.#leases.close();
    this.link.dependants.delete(this);
    if (!this.#notice) return;
    const removed = this.presence.withdraw(this.#notice);
    await Promise.allSettled([removed, this.link.send("del", [this.key, `${this.key}:Q`])]);
  }

  #declare(): Promise<void> {
    return this.#notice ? this.presence.post(this.#notice) : declareQueue(this.link, this.group);
  }

  #fill(): void {
    const coming = !this.#taking && this.#ask(0);
    if (!coming) return;
    this.#taking = this.#take(coming).catch(this.#report).then(() => {
      this.#taking = undefined;
      this.#fill();
    });
  }

  /** Asks for events if there may be some, and room for them beside those `inHand`. */
  #ask(inHand: number): Promise<Taken> | undefined {
    const { link, key, group: { roster, queue, subscription } } = this;
    const { prefetch } = subscription, held = this.#leases.size + inHand;
    const room = Math.min(prefetch + this.#extra - held, prefetch, MOST_AT_ONCE);
    if (!this.#running || !this.#more || room <= 0) return undefined;
    this.#more = false;
    this.#leases.flush();
    return TAKE.run(link, [key, link.settings.lease, room, roster, queue]);
  }

  /** The next request leaves before a reply is delivered, so Redis and the listener work at once. */
  async #take(coming: Promise<Taken> | undefined): Promise<void> {
    while (coming) {
      const reply: Taken = await coming;
      if (!reply) return await this.#declareAgain();
      this.#reported = "";
      if (reply[0] === 1) this.#more = true;
      if (reply[1] > 0) {
        this.link.host.dropped(reply[1], { reason: EVICTED, queue: this.group.queue });
      }
      coming = this.#ask(reply.length / 2 - 1);
      if (coming) {
        // It may fail before it is awaited.
        coming.catch(() => {});
        await new Promise((resolve) => nextTick(resolve));
      }
      for (let at = 2; at < reply.length; at += 2) {
        this.#deliver(reply[at].toString(), reply[at + 1] as Buffer);
      }
    }
  }

  #deliver(description: string, body: Buffer): void {
    const afterId = description.indexOf(" "), afterCount = description.indexOf(" ", afterId + 1);
    const { topic, headers } = readHead(description.slice(afterCount + 1));
    const delivery = this.#leases.take(
      description.slice(0, afterId),
      Number(description.slice(afterId + 1, afterCount)),
      // A copy, so that a held event does not keep the whole of a socket's read alive.
      { topic: topic || this.#topic, headers, payload: new Uint8Array(body) },
    );
    if (delivery) this.receiver.event(delivery);
  }

  async #declareAgain(): Promise<void> {
    if (!this.#running) return;
    await this.#declare();
    this.#more = true;
    this.link.host.log.warn("a queue was missing, and is made again", { queue: this.group.queue });
  }

  /** The poll tries again. */
  readonly #report = (error: unknown): void => {
    if (isUnavailable(error) || this.#reported === messageOf(error)) return;
    this.#reported = messageOf(error);
    this.link.host.log.error("cannot read a queue", { queue: this.group.queue, error });
  };
}
