import { WaybillError } from "../../core/errors.ts";
import { isDead } from "../../core/pattern.ts";
import { Queue } from "../../core/queue.ts";
import { store } from "./bypass.ts";
import type { ConfirmChannel, Message } from "./client.ts";
import { declareDestination } from "./declare.ts";
import { failureOf, isMissing, notConnected } from "./failure.ts";
import type { Destination, Layout } from "./layout.ts";
import type { Link } from "./link.ts";
import { NackedSends } from "./nacked_sends.ts";
import type { Send } from "./send.ts";
import type { Session } from "./session.ts";
import { StallWatch } from "./stall_watch.ts";
import { outgoingProperties, unencodable } from "./wire.ts";

/** The most that awaits confirmation, and so the most that a call can queue behind. */
const WINDOW_EVENTS = 2048;
const WINDOW_BYTES = 4 * 1024 * 1024;

/** Stores one destination's events in order, many at a time. */
export class DestinationPublisher {
  readonly #waiting = new Queue<Send>();
  /** They go before those that wait. */
  readonly #resends = new Queue<Send>();
  /** Oldest first. */
  readonly #unconfirmed = new Set<Send>();
  readonly #nacked: NackedSends;
  readonly #stallWatch?: StallWatch;
  #channel?: ConfirmChannel;
  #window = WINDOW_EVENTS;
  #declared = false;
  /** The exchange was deleted, and took the bindings of this bus's queues with it. */
  #unbound = false;
  #preparing = false;
  #bytes = 0;
  /** A refusal closes the channel and names no message, so those in doubt go again singly. */
  #suspects = 0;

  constructor(private readonly link: Link, private readonly layout: Layout) {
    this.#nacked = new NackedSends(link.settings.sendTimeout, (sends) => {
      for (const send of sends) this.#resends.push(send);
      queueMicrotask(() => this.#sendWaiting());
    });
    if (!layout.quorum) return;
    this.#stallWatch = new StallWatch(
      () => this.#unconfirmed.size > 0 && !link.session?.alarm ? this.#channel : undefined,
      () => {
        this.#closeChannel();
        this.#giveBack(new WaybillError("unavailable", "a queue's leader does not answer"));
      },
      () => {
        this.#window = WINDOW_EVENTS;
        this.#sendWaiting();
      },
    );
  }

  publish(send: Send): void {
    this.#waiting.push(send);
    this.#sendWaiting();
  }

  lost(): void {
    this.#channel = undefined;
    this.#stallWatch?.stop();
    this.#giveBack(notConnected());
  }

  closeIfIdle(): boolean {
    if (this.#next() || this.#unconfirmed.size > 0 || !this.#nacked.isEmpty) return false;
    this.#closeChannel();
    this.#stallWatch?.stop();
    return true;
  }

  #closeChannel(): void {
    const channel = this.#channel;
    this.#channel = undefined;
    if (channel) this.link.session?.briefly(() => channel.close());
  }

  #next(): Send | undefined {
    return this.#resends.peek() ?? this.#waiting.peek();
  }

  #sendWaiting(): void {
    while (this.#hasRoom()) {
      const send = this.#next();
      if (!send) return;
      if (!this.#channel || !this.#declared) return void this.#prepare(send.to);
      if (!this.#resends.shift()) this.#waiting.shift();
      if (this.#nacked.holds(send)) continue;
      const refusal = send.event.withdrawn
        ? notConnected()
        : this.link.oversize(send.event.payload) ?? this.#send(this.#channel, send);
      if (!refusal) continue;
      send.reject(refusal);
      this.#nacked.ended(send);
    }
  }

  #hasRoom(): boolean {
    const window = this.#suspects > 0 ? 1 : this.#window;
    return !this.#preparing && this.#unconfirmed.size < window && this.#bytes < WINDOW_BYTES;
  }

  #send(channel: ConfirmChannel, send: Send): WaybillError | undefined {
    const { event, to } = send;
    const properties = outgoingProperties(event, "event");
    try {
      const confirm = (error: unknown) => this.#confirm(send, error);
      store(channel, to, event.payload, properties, confirm);
    } catch (error) {
      return unencodable(error);
    }
    this.#unconfirmed.add(send);
    this.#bytes += event.payload.length;
    this.#stallWatch?.start();
  }

  async #prepare(to: Destination): Promise<void> {
    const { session } = this.link;
    if (!session) return this.#giveBack(notConnected());
    this.#preparing = true;
    try {
      this.#channel ??= await this.#open(session);
      if (this.#unbound) await this.link.rebind(session);
      this.#unbound = false;
      await declareDestination(session, this.layout, to);
      session.signal.throwIfAborted();
      this.#declared = true;
    } catch (error) {
      if (session.signal.aborted) this.lost();
      else this.#giveBack(failureOf(error));
    }
    this.#preparing = false;
    this.#sendWaiting();
  }

  async #open(session: Session): Promise<ConfirmChannel> {
    const channel = await session.confirmChannel();
    // A channel's first event for a quorum queue must find the leader. If that fails, those behind
    // it would overtake it; if it hangs, 400 behind it would make the server read from no channel.
    this.#window = this.layout.quorum ? 1 : WINDOW_EVENTS;
    channel.on("return", (message) => this.#channel === channel && this.#returned(message));
    return channel.on("error", (error) => this.#channel === channel && this.#refused(error));
  }

  #confirm(send: Send, error: unknown): void {
    if (!this.#unconfirmed.has(send)) return;
    // amqplib also reports a connection's end as an error for each, before the session knows of it.
    if (error && (error as Error).message !== "message nacked") return this.lost();
    this.#unconfirmed.delete(send);
    this.#bytes -= send.event.payload.length;
    if (this.#stallWatch) this.#stallWatch.moved = true;
    if (this.#suspects > 0) this.#suspects--;
    if (!error) {
      this.#window = WINDOW_EVENTS;
      send.resolve();
      this.#nacked.confirmed(send);
    } else if (send.to.exchange !== "") this.#nacked.nacked(send);
    else {
      // No other queue has it, so the core may send it again for as long as the sender waits.
      const reason = `the queue "${send.to.routingKey}" is full, or its node is down`;
      const failure = new WaybillError("unavailable", reason);
      send.reject(failure);
      return this.#rejectWaiting(failure);
    }
    this.#sendWaiting();
  }

  /** No queue took a message. Its confirmation is still to come. */
  #returned({ fields }: Message): void {
    for (const { event, to } of this.#unconfirmed) {
      if (to.routingKey !== fields.routingKey) continue;
      if (to.exchange !== "" && !isDead(event.topic)) return this.link.host.unrouted(event.topic);
      return this.#giveBack(new WaybillError("unavailable", "no queue is there to keep it"));
    }
  }

  #refused(error: Error): void {
    this.#channel = undefined;
    this.link.learnFrom(error);
    const failure = failureOf(error);
    const doubtful = [...this.#unconfirmed];
    if (isMissing(error)) this.#unbound = true;
    else if (doubtful.length > 1) this.#suspects = doubtful.length;
    else {
      this.#suspects = 0;
      doubtful[0]?.reject(this.link.oversize(doubtful[0].event.payload) ?? failure);
    }
    this.#giveBack(new WaybillError("unavailable", failure.message));
  }

  /** Rejects every send. After `unavailable` the core repeats them in the same order. */
  #giveBack(error: WaybillError): void {
    for (const { reject } of this.#unconfirmed) reject(error);
    this.#unconfirmed.clear();
    this.#bytes = 0;
    this.#declared = false;
    this.#nacked.rejectAll(error);
    this.#rejectWaiting(error);
  }

  #rejectWaiting(error: WaybillError): void {
    while (this.#resends.size > 0) this.#resends.shift()!.reject(error);
    while (this.#waiting.size > 0) this.#waiting.shift()!.reject(error);
  }
}
