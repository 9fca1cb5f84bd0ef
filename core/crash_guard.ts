import type { Alarm } from "./alarms.ts";
import type { CrashCounter } from "./crash_counter.ts";
import type { Listening } from "./listening.ts";
import type { Delivery } from "./packet.ts";

/** How many of its last runs an event spends alone. */
const RUNS_ALONE = 3;
/** With a `maxDeliveries` this low, even an event's first run has to be counted. */
const COUNTS_EVERY_RUN = 2;
/** A stray error of a failed run can end the process later, so this many stay raised as they wait. */
const MOST_RAISED_WAITING = 100;
/** For the same reason a suspect that has failed keeps its turn this long, or the next is blamed. */
const STRAY_ERROR_WAIT = 1000;
/**
 * A clean restart can give back thousands, and those of one key would each wait for a round trip.
 * So a listener counts only this many. A crash loop still ends, as each life starts further on.
 */
const MOST_COUNTED = 256;

let processIsFailing = false;

/** From now on, a stop that cuts a run short counts as its crash. For an uncaught error. */
export function noteProcessFailure(): void {
  processIsFailing = true;
}

export function isRedelivered({ redelivered, deliveries = 1 }: Delivery): boolean {
  return redelivered ?? deliveries > 1;
}

/**
 * Ends the crash loop of an event that kills its process. A broker's count of deliveries will not
 * do for that: it also rises at each clean restart, and for all that was merely prefetched. So a
 * redelivered event's count of crashes is raised before it runs, and lowered when it is settled.
 */
export class CrashGuard {
  /** Resolves, and never rejects, once `suspect` can be asked. */
  readonly ready: Promise<void>;
  /** Whether the broker has a count for it that takes the latest run for a crash. */
  raised = false;
  readonly #listening: Listening;
  readonly #delivery: Delivery;
  readonly #wake: () => void;
  /** Absent if the count could not be read. */
  #counter?: CrashCounter;
  #stored = 0;
  /** The runs that ended their process, or without a counter the most there can have been. */
  #crashes = 0;
  #raisedWaiting = false;
  #turnEndsAt?: number;
  #turnEnd?: Alarm;

  /** Most events need none. */
  static isNeeded({ settings }: Listening, delivery: Delivery): boolean {
    return isRedelivered(delivery) || settings.maxDeliveries <= COUNTS_EVERY_RUN;
  }

  /** `wake` is called when an event that `admit` refused should ask again. */
  constructor(
    listening: Listening,
    delivery: Delivery,
    counter: Promise<CrashCounter | undefined>,
    wake: () => void,
  ) {
    this.#listening = listening;
    this.#delivery = delivery;
    this.#wake = wake;
    this.ready = counter.then((counter) => this.#read(counter));
  }

  /** Whether it has to run alone. */
  get suspect(): boolean {
    return this.#crashes >= Math.max(1, this.#listening.settings.maxDeliveries - RUNS_ALONE);
  }

  /** Whether it may start now. Either way `leave` must follow. */
  admit(): boolean {
    this.#listening.parts.alarms.cancel(this.#turnEnd);
    return this.#listening.parts.quarantine.admit(this.#wake, this.suspect);
  }

  leave(): void {
    this.#listening.parts.alarms.cancel(this.#turnEnd);
    this.#listening.parts.quarantine.leave(this.#wake);
  }

  /** Why the event is a dead letter, if it is. Ask once it is admitted. */
  verdict(): string | undefined {
    const { settings: { maxDeliveries }, parts: { quarantine } } = this.#listening;
    if (this.#crashes < maxDeliveries) return undefined;
    // Unless it has crashed while it ran alone, it may only have been beside the culprit.
    const proven = this.#stored > 1;
    if (!proven && !quarantine.convictsOnce()) return undefined;
    return `Delivered ${this.#crashes} times without an outcome: it may be what ends the process`;
  }

  async beforeRun(): Promise<void> {
    this.#endWait();
    if (this.raised || !this.#worthCounting()) return;
    this.raised = true;
    await this.#counter!.write(this.#delivery, this.#stored + 1);
  }

  /** A run has failed, and the event stays for another. */
  afterRun(): void {
    this.#passTurnOn();
    if (!this.raised || this.#raisedWaiting) return;
    if (this.#counter!.raisedWaiting >= MOST_RAISED_WAITING) return void this.lower();
    this.#raisedWaiting = true;
    this.#counter!.raisedWaiting++;
  }

  /** Takes back the last `beforeRun`, as when the event is given back in good order. */
  async lower(): Promise<void> {
    this.#endWait();
    if (!this.raised || processIsFailing) return;
    this.raised = false;
    await this.#counter!.write(this.#delivery, this.#stored);
  }

  /** The event was acknowledged, so its count can go. */
  forget(): void {
    this.#endWait();
    if (this.raised || this.#stored > 0) this.#counter!.write(this.#delivery, 0);
    if (this.raised) this.#counter!.survived++;
    this.raised = false;
  }

  #passTurnOn(): void {
    if (!this.suspect) return this.leave();
    const { alarms } = this.#listening.parts;
    alarms.cancel(this.#turnEnd);
    this.#turnEndsAt ??= performance.now() + STRAY_ERROR_WAIT;
    this.#turnEnd = alarms.at(this.#turnEndsAt, () => this.leave());
  }

  #worthCounting(): boolean {
    const counter = this.#counter;
    if (!counter) return false;
    if (this.#stored > 0 || this.#listening.settings.maxDeliveries <= COUNTS_EVERY_RUN) return true;
    // What one partition gets done says nothing of another, so there the adapter draws the line.
    return isRedelivered(this.#delivery) &&
      (counter.partitioned || counter.survived < MOST_COUNTED);
  }

  #endWait(): void {
    if (this.#raisedWaiting) this.#counter!.raisedWaiting--;
    this.#raisedWaiting = false;
  }

  async #read(counter: CrashCounter | undefined): Promise<void> {
    const delivery = this.#delivery;
    const stored = isRedelivered(delivery) ? await counter?.read(delivery) : 0;
    if (!counter || counter.refused) this.#crashes = (delivery.deliveries ?? 1) - 1;
    else if (stored !== undefined) {
      const firstIsCounted = this.#listening.settings.maxDeliveries <= COUNTS_EVERY_RUN;
      this.#counter = counter;
      this.#stored = stored;
      // An event that has crashed since its first run is taken to have crashed in that too.
      this.#crashes = stored === 0 || firstIsCounted ? stored : stored + 1;
    }
  }
}
