import type { Receiver, Subscription } from "../../core/adapter.ts";
import type { Log } from "../../core/log.ts";
import type { Message } from "./client.ts";
import type { Inbox } from "./inbox.ts";
import { Lease, type Leases } from "./leases.ts";
import { type TopicReader, topicReader } from "./message_topic.ts";
import { deliveriesOf, eventOf, frameOf } from "./wire.ts";

/** Hands the messages of one subscription to the core. */
export class Arrivals {
  readonly #topicOf: TopicReader;
  #warned = false;

  constructor(
    private readonly subscription: Subscription,
    private readonly receiver: Receiver,
    private readonly inbox: Inbox,
    private readonly quorum: boolean,
    private readonly log: Log,
  ) {
    this.#topicOf = topicReader(subscription);
  }

  event(message: Message, leases: Leases): void {
    const { binding, calls, broadcast } = this.subscription;
    const tag = message.fields.deliveryTag;
    leases.hold(tag);
    if (binding && calls && message.properties.replyTo) {
      // A route's queue carries calls too, and they run at most once.
      leases.ack(tag);
      const run = () => leases.lost || this.call(message);
      return void leases.flush().then(run, () => {});
    }
    const frame = eventOf(message);
    const topic = this.#topicOf(message, frame);
    const deliveries = this.quorum ? deliveriesOf(message) : undefined;
    const { redelivered } = message.fields;
    if (redelivered) leases.releases.redelivered(message);
    const exclusive = broadcast && !this.quorum;
    this.receiver.event(
      new Lease(leases, message, exclusive, topic, frame, deliveries, redelivered),
    );
  }

  call(message: Message): void {
    const { replyTo, correlationId } = message.properties;
    const frame = frameOf(message);
    const topic = this.#topicOf(message, frame);
    if (replyTo) {
      const call = { topic, payload: frame.payload, headers: frame.headers };
      return this.receiver.call(call, this.inbox.pathTo(replyTo, correlationId));
    }
    if (!this.#warned) this.log.warn("a call has no reply_to, and is ignored", { topic });
    this.#warned = true;
  }
}
