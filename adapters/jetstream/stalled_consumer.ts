import type { Link } from "../_nats/link.ts";
import { ask } from "./api.ts";
import type { ConsumerInfo, Group } from "./declare_consumer.ts";

/** How many times to look after a restart, unless a look shows a stall for certain. */
const LOOKS = 10;
const MOST_QUICK_PULLS = 2000;

/**
 * A server that was killed can come back with acknowledged events gone from the stream and still
 * pending in the consumer. nats-server 2.9 then stops at each as it redelivers, until the next pull
 * wakes it, and delivers nothing new meanwhile. A run of pulls that expire at once gets it past them.
 * Server 2.10 skips them by itself, so this can go once 2.9 need not work.
 */
export class StalledConsumer {
  #looks = 0;
  #looking = false;
  #quickPulls = 0;

  constructor(private readonly link: Link, private readonly group: Group) {}

  /** The consumer was found like this, at a start or after a break. */
  found({ num_ack_pending }: ConsumerInfo): void {
    if (num_ack_pending > 0 && !this.group.subscription.broadcast) this.#looks = LOOKS;
  }

  /** Whether the pull that is about to be sent should expire at once. */
  takeQuickPull(): boolean {
    return this.#quickPulls > 0 && this.#quickPulls-- > 0;
  }

  /** A pull has expired, while this instance held `held` events. */
  async expired(held: number): Promise<void> {
    if (this.#looks === 0 || this.#looking || this.#quickPulls > 0) return;
    const { store, name } = this.group;
    this.#looks--;
    this.#looking = true;
    const info = await ask<ConsumerInfo>(this.link, `CONSUMER.INFO.${store.stream}.${name}`)
      .catch(() => undefined);
    this.#looking = false;
    if (!info || info.error) return;
    const elsewhere = info.num_ack_pending - held;
    if (elsewhere <= 0) return void (this.#looks = 0);
    if (info.num_pending > 0) this.#looks = LOOKS;
    if (info.num_pending > 0 || info.num_redelivered > 0) {
      this.#quickPulls = Math.min(elsewhere, MOST_QUICK_PULLS);
    }
  }
}
