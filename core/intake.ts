import type { Consumer, Receiver, Subscription } from "./adapter.ts";
import { CallJob } from "./call_job.ts";
import { type Deferred, deferred } from "./deferred.ts";
import { WaybillError } from "./errors.ts";
import { EventJob } from "./event_job.ts";
import { errorFrame } from "./frames.ts";
import { Leases } from "./leases.ts";
import type { ListenerSettings } from "./listen_options.ts";
import type { Listening } from "./listening.ts";
import { MessageFilter } from "./message_filter.ts";
import type { Delivery, Packet, ReturnPath } from "./packet.ts";
import { isDead, topicProblem } from "./pattern.ts";
import { guarantees } from "./requirements.ts";
import type { Source } from "./routes.ts";
import { arrival } from "./unpack.ts";

const OVERFLOWING = "the listener cannot keep up, and this broker cannot hold senders back";
const STOPPED = "the listener has stopped";
const NO_TOPIC = "the name matches the listener's pattern, but is not a legal topic";
const NO_MATCH = "the broker kept it for this listener, whose pattern it does not match";
const OTHER_GROUP = "it names another group; if that one reads the same queue, it never gets it";

/** What a listener asks of one of its brokers. */
export function subscriptionOf(
  { pattern, binding }: Source,
  { group, broadcast, prefetch, batch }: ListenerSettings,
): Subscription {
  return { group, pattern, broadcast, calls: !batch, prefetch, binding };
}

/** Where one broker's messages enter one listener. It lets in those that are meant for it. */
export class Intake implements Receiver {
  readonly listening: Listening;
  readonly source: Source;
  /** Whether the broker keeps each event until it is acknowledged. */
  readonly keeps: boolean;
  /** True once it has been asked to stop. */
  stopped = false;
  readonly #filter: MessageFilter;
  /** Present on a durable broker, for a broadcast listener too. */
  readonly #leases?: Leases;
  #ended?: Deferred<void>;
  #consumer?: Consumer;
  #stopping?: Promise<void>;
  #closing?: Promise<void>;

  constructor(listening: Listening, source: Source) {
    this.listening = listening;
    this.source = source;
    this.keeps = guarantees(source.link, listening.settings).durable;
    this.#filter = new MessageFilter(listening, source);
    if (source.link.adapter.capabilities.durable) this.#leases = new Leases(listening, source.link);
  }

  get subscription(): Subscription {
    return subscriptionOf(this.source, this.listening.settings);
  }

  async open(): Promise<void> {
    const { link, pattern } = this.source;
    try {
      this.#consumer = await link.adapter.consume(this.subscription, this);
    } catch (error) {
      throw link.explain(error, `Cannot listen to ${pattern} on ${link.settings.label}`);
    } finally {
      this.#leases?.open(this.#consumer);
    }
  }

  async stop(): Promise<void> {
    this.stopped = true;
    try {
      await (this.#stopping ??= this.#consumer?.stop());
    } finally {
      (this.#ended ??= deferred()).resolve();
    }
  }

  async close(): Promise<void> {
    const consumer = this.#consumer;
    if (!consumer) return;
    await (this.#closing ??= this.#leases?.close().then(() => consumer.close()) ??
      consumer.close());
  }

  /** Resolves once it has been stopped, and its broker hands over nothing more. */
  get ended(): Promise<void> {
    return (this.#ended ??= deferred()).promise;
  }

  get holdsEvents(): boolean {
    return this.listening.events.some((job) => job.arrival.source === this.source);
  }

  get holdsCalls(): boolean {
    return this.listening.calls.some((job) => job.arrival.source === this.source);
  }

  get full(): boolean {
    return this.listening.events.full;
  }

  room(): Promise<void> {
    return this.listening.events.room();
  }

  event(delivery: Delivery): void {
    const topic = this.topicOf(delivery);
    if (topic === undefined) return this.#skip(delivery);
    const job = this.#accept(delivery, topic);
    if (job && this.listening.batcher) this.listening.batcher.add(job);
    else job?.schedule();
  }

  call(call: Packet, replyTo: ReturnPath): void {
    const { listening } = this;
    const topic = this.topicOf(call);
    if (listening.batcher) return;
    if (topic === undefined) {
      // It is not refused, as whoever it is meant for may answer it.
      if (this.#filter.exclusionOf(call) === "illegal topic") {
        listening.countDropped(call, NO_TOPIC);
      }
      return;
    }
    this.source.link.observer?.received(call.payload.length);
    if (listening.over) return void replyTo.send(errorFrame(listening.stoppedError()));
    new CallJob(listening, arrival(listening, this.source, call, topic), replyTo).schedule();
  }

  /** The packet's topic, if the packet is for this listener. */
  topicOf(packet: Packet): string | undefined {
    return this.#filter.topicOf(packet);
  }

  #accept(delivery: Delivery, topic: string): EventJob | undefined {
    const { listening, source, keeps } = this;
    source.link.observer?.received(delivery.payload.length);
    if (keeps && listening.draining) return void delivery.release();
    if (!keeps && (listening.over || listening.events.overflowing)) {
      listening.countDropped({ topic }, listening.over ? STOPPED : OVERFLOWING);
      return void delivery.ack();
    }
    const arrived = arrival(listening, source, delivery, topic);
    const job = new EventJob(listening, arrived, keeps, this.#leases);
    listening.events.add(job);
    return job;
  }

  /** Settles an event that is not for this listener, and accounts for one that may be lost. */
  #skip(delivery: Delivery): void {
    const { listening, keeps } = this, { topic } = delivery;
    const exclusion = this.#filter.exclusionOf(delivery);
    if (exclusion === "illegal topic" && keeps && !isDead(topic)) {
      const job = this.#accept(delivery, topic);
      job?.planDeadLetter(new WaybillError("invalid", `Cannot handle it: ${topicProblem(topic)}`));
      return job?.schedule();
    }
    delivery.ack();
    if (exclusion === "illegal topic") listening.countDropped(delivery, NO_TOPIC);
    // A transport that keeps nothing may well deliver more than was asked for.
    else if (keeps && exclusion === "no match") listening.countDropped(delivery, NO_MATCH);
    else if (keeps && exclusion === "other group") {
      listening.warnings.warn("events skipped", { reason: OTHER_GROUP });
    }
  }
}
