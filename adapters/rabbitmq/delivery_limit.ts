// A quorum queue drops a message that comes back to it more often than its delivery limit allows.
// Up to RabbitMQ 4.2 every return counts; from 4.3 a nack does not, and a closed channel still
// does. A policy can set the limit at any time, and AMQP does not tell what it is.
import type { Message } from "./client.ts";
import { returnsOf } from "./wire.ts";

/** Fewer returns than this are usual in a deploy. */
const FEWEST_WARNED = 2;

export class DeliveryLimit {
  /** Half of the limit, which leaves the rest for crashes. */
  readonly #mostReturns: number;

  /** `stated` is the `deliveryLimit` key. Without it, any limit is reckoned with. */
  constructor(readonly stated: number | undefined) {
    this.#mostReturns = Math.ceil((stated ?? 1) / 2);
  }

  /** Whether the message must go back as a copy, whose count starts again. */
  isNear(message: Message): boolean {
    return returnsOf(message) >= this.#mostReturns;
  }

  /** Whether crashes or lost connections, in which no copy can be made, have brought it so far. */
  isWorthWarning(message: Message): boolean {
    return returnsOf(message) >= Math.max(FEWEST_WARNED, this.#mostReturns + 1) ||
      returnsOf(message) === this.stated;
  }
}
