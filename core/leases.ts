// What the core keeps track of for the events that it holds from a durable broker.
import type { Consumer } from "./adapter.ts";
import { CrashCounter } from "./crash_counter.ts";
import { CrashGuard, isRedelivered } from "./crash_guard.ts";
import { deferred } from "./deferred.ts";
import { startSoon } from "./event_loop.ts";
import type { Eventually } from "./eventually.ts";
import { LapsedLeases, type Outcome } from "./lapsed_leases.ts";
import type { Link } from "./link.ts";
import type { Listening } from "./listening.ts";
import type { Delivery } from "./packet.ts";
import { WaitingEvents } from "./waiting_events.ts";

/** The events that one listener holds from one subscription. */
export class Leases {
  readonly waiting: WaitingEvents;
  /** Absent for a broadcast listener, whose events do not come again. */
  readonly lapsed?: LapsedLeases;
  readonly #listening: Listening;
  readonly #link: Link;
  readonly #counter = deferred<CrashCounter | undefined>();
  #consumer?: Consumer;
  #extra = 0;
  #preparing = 0;
  #lastPrepared: Promise<void> = Promise.resolve();

  constructor(listening: Listening, link: Link) {
    this.#listening = listening;
    this.#link = link;
    this.waiting = new WaitingEvents(listening, (extra) => {
      this.#extra = extra;
      this.#consumer?.extendPrefetch?.(extra);
    });
    if (!listening.settings.broadcast) this.lapsed = new LapsedLeases(listening, link);
  }

  /** Events can come before the consumer does. It is absent if it could not be opened. */
  open(consumer: Consumer | undefined): void {
    this.#consumer = consumer;
    if (this.#extra > 0) consumer?.extendPrefetch?.(this.#extra);
    const counts = consumer?.crashCounts;
    const { partitioned } = this.#link.adapter.capabilities;
    this.#counter.resolve(counts && new CrashCounter(this.#listening, counts, partitioned));
  }

  take(delivery: Delivery, job: { wake(): void }): Lease {
    const guard = this.lapsed && CrashGuard.isNeeded(this.#listening, delivery)
      ? new CrashGuard(this.#listening, delivery, this.#counter.promise, () => job.wake())
      : undefined;
    return new Lease(this, delivery, guard);
  }

  /** Whether an event has its turn, and has yet to start because of its crash count. */
  get preparing(): boolean {
    return this.#preparing > 0;
  }

  /** Calls `start` if `prepared` gives true, but not before those that had their turn earlier. */
  startInOrder(prepared: Eventually<boolean>, start: () => void): void {
    this.#preparing++;
    this.#lastPrepared = Promise.all([prepared, this.#lastPrepared]).then(([wanted]) =>
      startSoon({
        start: () => {
          this.#preparing--;
          if (wanted) start();
        },
      })
    );
  }

  /** Resolves once the consumer can be closed, with no run left to be taken for a crash. */
  async close(): Promise<void> {
    this.#consumer = undefined;
    this.lapsed?.close();
    await (await this.#counter.promise)?.flush();
  }
}

/** One event, from its delivery until `finish`. */
export class Lease {
  readonly guard?: CrashGuard;
  readonly leases: Leases;
  readonly #delivery: Delivery;
  #heldSince: number;
  #waiting = false;

  constructor(leases: Leases, delivery: Delivery, guard: CrashGuard | undefined) {
    this.guard = guard;
    this.leases = leases;
    this.#delivery = delivery;
    this.#heldSince = leases.lapsed?.hold() ?? 0;
    leases.waiting.countHeld(1);
  }

  setWaiting(waiting: boolean): void {
    if (waiting === this.#waiting) return;
    this.#waiting = waiting;
    this.leases.waiting.countWaiting(waiting ? 1 : -1, this.#delivery.payload.length);
  }

  /** A run has ended, and the event stays. */
  endRun(): void {
    this.guard?.afterRun();
  }

  ack(): void {
    this.#delivery.ack();
    this.guard?.forget();
  }

  release(): void {
    const { guard } = this, delivery = this.#delivery;
    // The next instance must not find the count raised.
    if (guard?.raised) guard.lower().then(() => delivery.release());
    else delivery.release();
    guard?.leave();
  }

  /** Keeps the outcome of a run for the next delivery, if the lease may have lapsed. */
  remember(attempts: number, failure?: Outcome["failure"]): void {
    const { lapsed } = this.leases;
    if (!lapsed?.inDoubt(this.#delivery, this.#heldSince)) return;
    lapsed.remember(this.#delivery, { attempts, failure });
  }

  /** What came of it under an earlier lease. That is forgotten, until `remember` is called. */
  recall(): Outcome | undefined {
    if (!isRedelivered(this.#delivery)) return undefined;
    const outcome = this.leases.lapsed!.recall(this.#delivery);
    // This lease may lapse as the last did.
    if (outcome) this.#heldSince = -1;
    return outcome;
  }

  finish(): void {
    this.setWaiting(false);
    this.guard?.leave();
    this.leases.lapsed?.finish();
    this.leases.waiting.countHeld(-1);
  }
}
