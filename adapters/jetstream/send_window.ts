/** The most that awaits confirmation. A server queues without limit, or drops, what is beyond it. */
const MOST_EVENTS = 1024;
const MOST_BYTES = 2 * 1024 * 1024;
/** In milliseconds, and shorter than the 10 that a server waits before it takes over as leader. */
const LONGEST_BURST = 5;

/**
 * The sends to one stream that await confirmation, and whether another may follow them.
 *
 * A leader that goes drops what it has not stored, and says nothing. What is sent later reaches the
 * next leader, and would be stored first. So a replicated stream gets its events in bursts, and the
 * next begins once the last is confirmed. After any trouble, one event goes ahead alone.
 */
export class SendWindow<Send extends { readonly size: number }> {
  replicated = false;
  /** By the number that ends the reply subject, oldest first. */
  readonly #sends = new Map<number, Send>();
  #limit = MOST_EVENTS;
  #bytes = 0;
  #burstEnd = 0;

  get hasRoom(): boolean {
    const { size } = this.#sends;
    if (size >= this.#limit || this.#bytes >= MOST_BYTES) return false;
    return !this.replicated || size === 0 || performance.now() < this.#burstEnd;
  }

  get size(): number {
    return this.#sends.size;
  }

  get oldest(): Send | undefined {
    return this.#sends.values().next().value;
  }

  get(reply: number): Send | undefined {
    return this.#sends.get(reply);
  }

  /** Oldest first. */
  all(): Send[] {
    return [...this.#sends.values()];
  }

  add(reply: number, send: Send): void {
    if (this.replicated && this.#sends.size === 0) {
      this.#burstEnd = performance.now() + LONGEST_BURST;
    }
    this.#sends.set(reply, send);
    this.#bytes += send.size;
  }

  /** Each that is answered lets one more be sent at a time, up to the most. */
  remove(reply: number): void {
    this.#bytes -= this.#sends.get(reply)!.size;
    this.#sends.delete(reply);
    if (this.#limit < MOST_EVENTS) this.#limit++;
  }

  /** Empties it, and leaves room for one. */
  restart(): Send[] {
    const sends = this.all();
    this.#sends.clear();
    this.#bytes = 0;
    this.#limit = 1;
    return sends;
  }
}
