import type { CrashCounter } from "./crash_counter.ts";
import type { Listening } from "./listening.ts";
import type { Delivery } from "./packet.ts";

/** How many of its last runs an event spends alone. */
const RUNS_ALONE = 3;
/** With a `maxDeliveries` this low, even an event's first run has to be counted. */
const COUNTS_EVERY_RUN = 2;

export function isRedelivered({ redelivered, deliveries = 1 }: Delivery): boolean {
  return redelivered ?? deliveries > 1;
}

/**
 * Ends the crash loop of an event that kills its process. A broker's count of deliveries will not
 * do for that: it also rises at each clean restart, and for all that was merely prefetched. So a
 * redelivered event's count of crashes is raised before it runs, and lowered again when it has.
 */
export class CrashGuard {
  /** Resolves, and never rejects, once `suspect` can be asked. */
  readonly ready: Promise<void>;
  /** True from `beforeRun` until the run has ended, where the broker is told of those. */
  raised = false;
  readonly #listening: Listening;
  readonly #delivery: Delivery;
  readonly #wake: () => void;
  /** Absent if the count could not be read. */
  #counter?: CrashCounter;
  #stored = 0;
  /** The runs that ended their process, or without a counter the most there can have been. */
  #crashes = 0;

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
    return this.#listening.parts.quarantine.admit(this.#wake, this.suspect);
  }

  leave(): void {
    this.#listening.parts.quarantine.leave(this.#wake);
  }

  /** Why the event is a dead letter, if it is. Ask once it is admitted. */
  verdict(): string | undefined {
    const { settings: { maxDeliveries }, parts: { quarantine } } = this.#listening;
    if (this.#crashes < maxDeliveries) return undefined;
    if (!this.#counter && !quarantine.convictsOnce()) return undefined;
    return `Delivered ${this.#crashes} times without an outcome: it may be what ends the process`;
  }

  async beforeRun(): Promise<void> {
    if (!this.#counter || !CrashGuard.isNeeded(this.#listening, this.#delivery)) return;
    this.raised = true;
    await this.#counter.write(this.#delivery, this.#stored + 1);
  }

  /** The process has outlived the run, or is giving it up in good order. */
  async afterRun(): Promise<void> {
    if (!this.raised) return;
    this.raised = false;
    await this.#counter!.write(this.#delivery, this.#stored);
  }

  /** The event was acknowledged, so its count can go. */
  forget(): void {
    if (this.raised || this.#stored > 0) this.#counter!.write(this.#delivery, 0);
    this.raised = false;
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
