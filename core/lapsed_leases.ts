import type { Alarm } from "./alarms.ts";
import { ignore } from "./eventually.ts";
import { fingerprint } from "./fingerprint.ts";
import type { Link } from "./link.ts";
import type { Listening } from "./listening.ts";
import type { Delivery } from "./packet.ts";

const CHECKS_PER_LEASE = 8;
const MOST_REMEMBERED = 20_000;
const PROMPT_FLUSH = 500;
const REMEMBER_FOR = 10 * 60_000;

/** How far an event got under a lease that may have lapsed. */
export interface Outcome {
  readonly attempts: number;
  /** Absent once the event is done with. `final` if no attempt is left. */
  readonly failure?: { readonly error: unknown; readonly final: boolean };
}

interface Remembered {
  readonly outcome: Outcome;
  readonly expires: number;
  /** Where fingerprints are not unique: its event, until that is known to be coming again. */
  unconfirmed?: Delivery;
}

/**
 * A listener that blocks the event loop for longer than the lease loses its event, and would do so
 * again at each delivery. So what came of such a run is remembered, and the next delivery to this
 * instance carries on from there.
 */
export class LapsedLeases {
  readonly #listening: Listening;
  readonly #link: Link;
  readonly #remembered = new Map<string, Remembered>();
  #held = 0;
  #alarm?: Alarm;
  #checkedAt = 0;
  #blocks = 0;
  #lastBlock = 0;
  #closed = false;

  constructor(listening: Listening, link: Link) {
    this.#listening = listening;
    this.#link = link;
  }

  /** An event came. The result is for `remember`. */
  hold(): number {
    this.#held++;
    if (!this.#alarm) this.#checkLater(performance.now());
    return this.#blocks;
  }

  finish(): void {
    this.#held--;
  }

  close(): void {
    this.#closed = true;
    this.#listening.parts.alarms.cancel(this.#alarm);
  }

  /** Whether the lease of an event that `hold` gave `heldSince` for may have lapsed. */
  inDoubt(delivery: Delivery, heldSince: number): boolean {
    // A run that outlasts its listener ends when the time is no longer watched.
    if (this.#closed) return false;
    this.#check(performance.now());
    return this.#blocks > heldSince || delivery.lost === true;
  }

  /** Call it once the event is settled, if it is to be. */
  remember(delivery: Delivery, outcome: Outcome): void {
    const now = performance.now();
    const key = fingerprint(delivery);
    const entry: Remembered = { outcome, expires: now + REMEMBER_FOR };
    this.#remembered.delete(key);
    this.#remembered.set(key, entry);
    for (const [key, { expires }] of this.#remembered) {
      if (expires > now && this.#remembered.size <= MOST_REMEMBERED) break;
      this.#remembered.delete(key);
    }
    // A failure is followed by another outcome, unless the event goes back to the broker.
    if (delivery.id !== undefined || outcome.failure) return;
    // If the lease held after all, what comes with this fingerprint is another event like it.
    entry.unconfirmed = delivery;
    this.#confirm(key, entry, delivery);
  }

  /** What came of this event under its last lease, if that is remembered. */
  recall(delivery: Delivery): Outcome | undefined {
    if (this.#remembered.size === 0) return undefined;
    const key = fingerprint(delivery);
    const entry = this.#remembered.get(key);
    if (!entry || entry.expires < performance.now()) return undefined;
    if (entry.unconfirmed && !entry.unconfirmed.lost) return undefined;
    this.#remembered.delete(key);
    const what = entry.outcome.failure ? "carries on" : "is acknowledged";
    this.#listening.warnings.warn(`an event came again after its run, and ${what}`, {
      topic: delivery.topic,
      ...this.#cause,
    });
    return entry.outcome;
  }

  /** Why a lease lapsed, for the log. */
  get #cause(): { reason: string; blockedFor?: number; lease: number } {
    const { lease } = this.#link.settings;
    if (this.#blocks === 0) return { reason: "the broker took it back while it ran", lease };
    const reason = "the event loop was blocked, so no lease was renewed; " +
      "move the work to a thread, or raise the broker's lease";
    return { reason, blockedFor: this.#lastBlock, lease };
  }

  /** Forgets the entry if the broker turns out to have had the acknowledgement. */
  async #confirm(key: string, entry: Remembered, delivery: Delivery): Promise<void> {
    while (this.#remembered.get(key) === entry && performance.now() < entry.expires) {
      const began = performance.now();
      await this.#link.adapter.flush().catch(ignore);
      if (delivery.lost) return void (entry.unconfirmed = undefined);
      // A flush that took long may have given up, or been overtaken by another block.
      if (performance.now() - began > PROMPT_FLUSH) continue;
      if (this.#remembered.get(key) === entry) this.#remembered.delete(key);
    }
  }

  #checkLater(now: number): void {
    this.#checkedAt = now;
    const due = now + this.#link.settings.lease / CHECKS_PER_LEASE;
    this.#alarm = this.#listening.parts.alarms.at(due, () => {
      this.#alarm = undefined;
      if (this.#held === 0) return;
      const now = performance.now();
      this.#check(now);
      this.#checkLater(now);
    });
  }

  /** Adapters renew a few times in each lease, so a block of less than a whole one can do harm. */
  #check(now: number): void {
    const { lease } = this.#link.settings;
    const blockedFor = now - this.#checkedAt;
    if (blockedFor < lease / 2) return;
    this.#checkedAt = now;
    this.#blocks++;
    this.#lastBlock = Math.round(blockedFor);
    if (blockedFor > lease) this.#listening.warnings.warn("events may run twice", this.#cause);
  }
}
