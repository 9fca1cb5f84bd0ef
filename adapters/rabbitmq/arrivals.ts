import type { Receiver, Subscription } from "../../core/adapter.ts";
import type { Log } from "../../core/log.ts";
import type { Frame } from "../../core/packet.ts";
import { listenerMatcher } from "../../core/pattern.ts";
import { TOPIC } from "../../core/wire.ts";
import type { Message } from "./client.ts";
import type { Inbox } from "./inbox.ts";
import { Lease, type Leases } from "./leases.ts";
import { deliveriesOf, eventOf, frameOf } from "./wire.ts";

/** Hands the messages of one subscription to the core. */
export class Arrivals {
  readonly #matches: (topic: string) => boolean;
  #warned = false;

  constructor(
    private readonly subscription: Subscription,
    private readonly receiver: Receiver,
    private readonly inbox: Inbox,
    private readonly counts: boolean,
    private readonly log: Log,
  ) {
    this.#matches = listenerMatcher(subscription.pattern);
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
    const deliveries = this.counts ? deliveriesOf(message) : undefined;
    const { redelivered } = message.fields;
    this.receiver.event(new Lease(leases, tag, broadcast, topic, frame, deliveries, redelivered));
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

  #topicOf({ fields: { exchange, routingKey } }: Message, { headers }: Frame): string {
    const { binding, pattern } = this.subscription;
    // What was put straight into the queue, as an old dead letter is, has the queue's name as key.
    if (!binding && exchange !== "") return routingKey;
    // Waybill writes the header only where a route's key replaces the topic. Any other is stale.
    if (binding && binding.routingKey === undefined && this.#matches(routingKey)) return routingKey;
    // On an address the core reads the header itself, and trusts it only if it fits the pattern.
    if (binding?.address === undefined && headers[TOPIC] !== undefined) return headers[TOPIC];
    // The core would discard a topic that does not match.
    return this.#matches(routingKey) ? routingKey : pattern.replace(/[*>]/g, "_");
  }
}
