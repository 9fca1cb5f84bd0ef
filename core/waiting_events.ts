import type { Listening } from "./listening.ts";

/** Like `maxWaiting`, for their payloads. */
const MAX_WAITING_BYTES = 64 * 1024 * 1024;

/**
 * Keeps the events that await a retry or their key from using up one subscription's `prefetch`.
 * Only when the listener runs short of work is the broker asked for more, so a listener that is
 * busy enough takes no more of a backlog than `prefetch`, and leaves the rest to other instances.
 */
export class WaitingEvents {
  readonly #listening: Listening;
  readonly #extendPrefetch: (extra: number) => void;
  #held = 0;
  #waiting = 0;
  #bytes = 0;
  #extra = 0;
  #due = false;
  /** The number that waited when the limit was last reached, until half of them are gone. */
  #warnedAt = 0;

  constructor(listening: Listening, extendPrefetch: (extra: number) => void) {
    this.#listening = listening;
    this.#extendPrefetch = extendPrefetch;
  }

  /** An event came, or with -1 was finished. */
  countHeld(change: 1 | -1): void {
    this.#held += change;
    if (this.#waiting > 0) this.#adjustSoon();
  }

  /** An event began to wait, or with -1 ceased to. */
  countWaiting(change: 1 | -1, size: number): void {
    this.#waiting += change;
    this.#bytes += change * size;
    this.#adjustSoon();
  }

  #adjustSoon(): void {
    if (this.#due) return;
    this.#due = true;
    Promise.resolve().then(this.#adjust);
  }

  readonly #adjust = (): void => {
    this.#due = false;
    const { prefetch, maxWaiting, concurrency, batch } = this.#listening.settings;
    const waiting = this.#waiting;
    const shortOfWork = this.#held - waiting < Math.min(prefetch, batch?.size ?? concurrency) &&
      !this.#listening.batcher?.hasFullBatch;
    const mayGrow = shortOfWork && this.#bytes < MAX_WAITING_BYTES;
    const extra = Math.min(waiting, mayGrow ? maxWaiting : this.#extra);
    if (extra !== this.#extra) this.#extendPrefetch(this.#extra = extra);

    if (waiting <= this.#warnedAt / 2) this.#warnedAt = 0;
    // An adapter may ask its broker for no less than half of `prefetch` at a time.
    const full = extra < waiting && this.#held - extra > prefetch / 2;
    if (!shortOfWork || !full || this.#warnedAt > 0) return;
    this.#warnedAt = waiting;
    this.#listening.warnings.warn("too many events wait", {
      waiting,
      bytes: this.#bytes,
      maxWaiting,
      reason: "they await a retry or their key, and have reached maxWaiting or 64 MiB, " +
        "so other events stay with the broker",
    });
  };
}
