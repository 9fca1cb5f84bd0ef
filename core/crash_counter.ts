import type { CrashCounts } from "./adapter.ts";
import { type Deferred, deferred } from "./deferred.ts";
import { WaybillError } from "./errors.ts";
import type { Listening } from "./listening.ts";
import type { Delivery } from "./packet.ts";

/** Events do not wait longer than this for their counts to be read or stored. */
const LONGEST_WAIT = 5000;

/** What has been asked for since the last round trip began. */
interface Requests {
  readonly reads: Map<Delivery, number | undefined>;
  readonly writes: Map<Delivery, number>;
  readonly done: Deferred<void>;
}

/**
 * The core's use of one subscription's `CrashCounts`: in batches and in order. Trouble with them
 * never fails an event, and holds none up for long. A crash then goes uncounted.
 */
export class CrashCounter {
  /** True once the broker has refused for good, as it does a user without the permission. */
  refused = false;
  /** How many events have been acknowledged with their counts raised. */
  survived = 0;
  /** How many await a retry with their counts raised. */
  raisedWaiting = 0;
  readonly partitioned: boolean;
  readonly #listening: Listening;
  readonly #counts: CrashCounts;
  /** Still open to more. */
  #next?: Requests;
  #last?: Requests;
  #latest: Promise<void> = Promise.resolve();
  #overdue = false;
  #writable = false;

  constructor(listening: Listening, counts: CrashCounts, partitioned: boolean) {
    this.partitioned = partitioned;
    this.#listening = listening;
    this.#counts = counts;
  }

  /** `undefined` if it cannot be told now. */
  async read(event: Delivery): Promise<number | undefined> {
    if (this.#overdue || this.refused) return undefined;
    const { reads, done } = this.#requests();
    reads.set(event, undefined);
    await done.promise;
    return reads.get(event);
  }

  async write(event: Delivery, count: number): Promise<void> {
    if (this.refused) return;
    const { writes, done } = this.#requests();
    // A count that is lowered late does no harm, but one that is never lowered does.
    writes.set(event, count);
    if (!this.#overdue) await done.promise;
  }

  /** Resolves once all that was written is stored, or cannot be in time. */
  async flush(): Promise<void> {
    if (!this.#overdue) await this.#last?.done.promise;
  }

  #requests(): Requests {
    if (this.#next) return this.#next;
    const requests: Requests = { reads: new Map(), writes: new Map(), done: deferred() };
    const { alarms } = this.#listening.parts;
    const alarm = alarms.after(LONGEST_WAIT, () => {
      this.#overdue = true;
      requests.done.resolve();
    });
    // The timer lets those that start in this turn of the event loop share a round trip.
    const gathered = new Promise<void>((resolve) => alarms.after(0, resolve));
    this.#latest = Promise.all([this.#latest, gathered]).then(async () => {
      this.#next = undefined;
      await this.#exchange(requests).catch((error) => this.#report(error));
      alarms.cancel(alarm);
      this.#overdue = false;
      requests.done.resolve();
    });
    return this.#last = this.#next = requests;
  }

  async #exchange({ reads, writes }: Requests): Promise<void> {
    // A count of 0 means nothing where none can be stored, so that is tried before the first read.
    if (writes.size > 0 || !this.#writable) await this.#counts.write(writes);
    this.#writable = true;
    if (reads.size === 0) return;
    const events = [...reads.keys()];
    const counts = await this.#counts.read(events);
    events.forEach((event, index) => reads.set(event, counts[index]));
  }

  #report(error: unknown): void {
    const { log } = this.#listening;
    if (!(error instanceof WaybillError) || ["unavailable", "closed"].includes(error.code)) {
      return log.debug("crashes cannot be counted now", { error });
    }
    if (!this.refused) {
      log.warn("crashes cannot be counted", { ...this.#listening.listener, error });
    }
    this.refused = true;
  }
}
