import { setImmediate } from "node:timers";
import type { Subscription } from "../../core/adapter.ts";
import { KEY } from "../../core/wire.ts";
import type { Message } from "./client.ts";
import type { DeliveryLimit } from "./delivery_limit.ts";
import { failureOf } from "./failure.ts";
import { requeue } from "./requeue.ts";
import type { Session } from "./session.ts";
import { returnsOf } from "./wire.ts";

const COPIES_AT_ONCE = 1024;

/** Gives one channel's events back as copies, where returning them could pass a delivery limit. */
export class Releases {
  /** The unsettled events that must not be returned, by tag. */
  readonly #nearLimit = new Map<number, Message>();
  #batch = new Set<Message>();
  #copying: Promise<void> = Promise.resolve();
  /** The keys of which an event goes to the back. Their others follow it, to stay in order. */
  #keys?: Set<unknown>;
  readonly #logged = new Set<string>();

  constructor(
    private readonly session: Session,
    private readonly limit: DeliveryLimit,
    private readonly subscription: Subscription,
    private readonly queue: string,
  ) {}

  redelivered(message: Message): void {
    if (this.subscription.broadcast || !this.limit.isNear(message)) return;
    this.#nearLimit.set(message.fields.deliveryTag, message);
    this.#keys?.add(keyOf(message));
    if (!this.limit.isWorthWarning(message)) return;
    this.#warn("crashes or lost connections return events, and a delivery limit may drop them", {
      returns: returnsOf(message),
    });
  }

  settled(tag: number): void {
    if (this.#nearLimit.size > 0) this.#nearLimit.delete(tag);
  }

  /** Whether an event that is released now must be copied. */
  needsCopy(message: Message): boolean {
    this.#keys ??= new Set([...this.#nearLimit.values()].map(keyOf));
    const key = keyOf(message);
    return this.#nearLimit.has(message.fields.deliveryTag) ||
      (key !== undefined && this.#keys.has(key));
  }

  /** Calls `copied` for each event whose original can go. The rest stay until the channel closes. */
  copy(message: Message, copied: (tag: number) => void): void {
    this.#nearLimit.delete(message.fields.deliveryTag);
    if (this.#batch.add(message).size > 1) return;
    const gathered = new Promise((resolve) => setImmediate(resolve));
    this.#copying = Promise.all([this.#copying, gathered]).then(() => this.#copyBatch(copied));
  }

  /** For a channel that is about to close, which returns all that it holds. */
  copyUnsettled(copied: (tag: number) => void): Promise<void> {
    for (const message of [...this.#nearLimit.values()]) this.copy(message, copied);
    return this.#copying;
  }

  flush(): Promise<void> {
    return this.#copying;
  }

  async #copyBatch(copied: (tag: number) => void): Promise<void> {
    const messages = [...this.#batch].sort((a, b) => a.fields.deliveryTag - b.fields.deliveryTag);
    this.#batch = new Set();
    try {
      await requeue(this.session, this.queue, messages, COPIES_AT_ONCE, (some) => {
        for (const { fields } of some) copied(fields.deliveryTag);
      });
      this.#warn("events went to the back of their queue, to stay within its delivery limit", {
        hint: "set deliveryLimit if the limit is known",
      });
    } catch (error) {
      this.#warn("messages were returned, and a delivery limit may drop them", {
        error: failureOf(error).message,
      });
    }
  }

  #warn(text: string, fields: object): void {
    if (this.#logged.has(text)) return;
    this.#logged.add(text);
    const { group, pattern } = this.subscription;
    this.session.log.warn(text, { group, pattern, queue: this.queue, ...fields });
  }
}

function keyOf({ properties }: Message): unknown {
  return properties.headers?.[KEY];
}
