import { setImmediate } from "node:timers";
import { ignore } from "../../core/eventually.ts";
import type { Delivery, Frame } from "../../core/packet.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import { acknowledge } from "./acknowledge.ts";
import type { Channel, Message } from "./client.ts";
import type { Releases } from "./releases.ts";
import { tagged } from "./wire.ts";

/** Thousands of single releases keep a classic queue busy for half a minute, and reorder a quorum. */
const MOST_RELEASED = 512;
const COPYING_TIME = 5000;

/** A class, because an object literal with a getter is slow to make. */
export class Lease implements Delivery {
  readonly payload: Uint8Array;
  readonly headers: Frame["headers"];

  constructor(
    private readonly leases: Leases,
    private readonly message: Message,
    /** Its queue goes with the connection, so nobody else will get it. */
    private readonly exclusive: boolean,
    readonly topic: string,
    frame: Frame,
    readonly deliveries: number | undefined,
    readonly redelivered: boolean,
  ) {
    this.payload = frame.payload;
    this.headers = frame.headers;
  }

  get lost(): boolean {
    return this.leases.lost && !this.exclusive;
  }

  ack(): void {
    this.leases.ack(this.message.fields.deliveryTag);
  }

  release(): void {
    this.leases.release(this.message);
  }
}

/** The unsettled deliveries of one channel. They stay leased for as long as it is open. */
export class Leases {
  /** Once true, the server has taken them all back, and their tags mean nothing. */
  lost = false;
  /** Tags, in rising order. */
  readonly #held = new Set<number>();
  #done: number[] = [];
  #settled = 0;
  #flushed = 0;
  #lastTag = 0;
  /** Deliveries with a greater tag are the current consumer's. */
  #consumerStart = 0;
  #heldByConsumer = 0;
  /** While it is set, the server is told of nothing that is settled. */
  #pause?: Promise<void>;
  readonly #copied = (tag: number) => this.ack(tag);

  constructor(
    readonly channel: Channel,
    private readonly prefetch: number,
    readonly releases: Releases,
  ) {
    channel.on("close", () => this.lost = true);
  }

  get size(): number {
    return this.#held.size;
  }

  /** Whether the server can send the current consumer nothing until something is settled. */
  get consumerIsFull(): boolean {
    return this.#heldByConsumer >= this.prefetch && !this.#pause && !this.lost;
  }

  /** What comes from now on is for a new consumer, which has all of `prefetch` to itself. */
  beginConsumer(): void {
    this.#consumerStart = this.#lastTag;
    this.#heldByConsumer = 0;
  }

  /** Holds back acknowledgements and releases until `work` has ended. */
  pauseFor(work: Promise<unknown>): Promise<void> {
    return this.#pause = work.catch(ignore).then(() => {
      this.#pause = undefined;
      this.#acknowledge();
    });
  }

  hold(tag: number): void {
    this.#held.add(this.#lastTag = tag);
    this.#heldByConsumer++;
  }

  ack(tag: number): void {
    if (!this.#settle(tag)) return;
    if (this.#done.push(tag) === 1) setImmediate(() => this.#acknowledge());
  }

  release(message: Message): void {
    const tag = message.fields.deliveryTag;
    if (this.lost || !this.#held.has(tag)) return;
    if (this.releases.needsCopy(message)) return this.releases.copy(message, this.#copied);
    // Closing the channel gives the rest back, and follows soon.
    if (this.#held.size > Math.max(MOST_RELEASED, this.prefetch)) return;
    if (this.#pause) return void this.#pause.then(() => this.release(message));
    if (this.#settle(tag) && !this.lost) this.#write(() => this.channel.nack(tagged(tag)));
  }

  /** Resolves once the server has read all that was settled. */
  async flush(): Promise<void> {
    await this.releases.flush();
    while (this.#pause) await this.#pause;
    const settled = this.#settled;
    if (this.lost || settled === this.#flushed) return;
    this.#acknowledge();
    // It changes nothing, and is answered after what came before it.
    await this.channel.prefetch(this.prefetch);
    this.#flushed = settled;
  }

  async close(): Promise<void> {
    // A copy that the server does not take must not keep the others' events from coming back.
    if (!this.lost) await waitAtMost(COPYING_TIME, this.releases.copyUnsettled(this.#copied));
    this.#acknowledge();
    this.lost = true;
    await this.channel.close();
  }

  #settle(tag: number): boolean {
    if (!this.#held.delete(tag)) return false;
    this.releases.settled(tag);
    this.#settled++;
    if (tag > this.#consumerStart) this.#heldByConsumer--;
    return true;
  }

  #acknowledge(): void {
    if (this.#pause) return;
    const done = this.#done;
    this.#done = [];
    if (this.lost) return;
    this.#write(() => acknowledge(this.channel, done, this.#held.values().next().value));
  }

  /** amqplib throws on a connection that is closing, before the channel says "close". */
  #write(frames: () => void): void {
    try {
      frames();
    } catch {
      this.lost = true;
    }
  }
}
