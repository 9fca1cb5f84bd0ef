import type { Alarm, Alarms } from "./alarms.ts";

/** A suspect that takes longer than this holds up only the other suspects. */
const LONGEST_HOLD = 5000;

/**
 * Runs the events that may be what ends the process one at a time, so that each answers only for
 * itself. Other redelivered events wait for them a while, as they may be as deadly. An event
 * is known here by the function that wakes it.
 */
export class Quarantine {
  /** The first has the turn. */
  readonly #suspects = new Set<() => void>();
  readonly #others = new Set<() => void>();
  readonly #alarms: Alarms;
  /** Set while the others have to wait. */
  #hold?: Alarm;
  #convicted = false;

  constructor(alarms: Alarms) {
    this.#alarms = alarms;
  }

  get holdsOthers(): boolean {
    return this.#hold !== undefined;
  }

  /** True if the event may start. Otherwise `wake` is called when it should ask again. */
  admit(wake: () => void, suspect: boolean): boolean {
    if (suspect) {
      if (this.#suspects.size === 0) this.#holdOthers();
      return first(this.#suspects.add(wake)) === wake;
    }
    if (this.holdsOthers) this.#others.add(wake);
    return !this.holdsOthers;
  }

  /** The event has had its run, or wants none any more. */
  leave(wake: () => void): void {
    this.#others.delete(wake);
    const hadTurn = first(this.#suspects) === wake;
    this.#suspects.delete(wake);
    if (!hadTurn) return;
    if (this.#suspects.size === 0) return this.#releaseOthers();
    this.#holdOthers();
    first(this.#suspects)!();
  }

  /**
   * For counts that rise as fast for the events that were beside the culprit, as deliveries
   * do. The first past the limit is the culprit, and those behind it never got to
   * run. So this is true once in the life of a process: another culprit has to end it first.
   */
  convictsOnce(): boolean {
    return !this.#convicted && (this.#convicted = true);
  }

  #holdOthers(): void {
    this.#alarms.cancel(this.#hold);
    this.#hold = this.#alarms.after(LONGEST_HOLD, () => this.#releaseOthers());
  }

  #releaseOthers(): void {
    this.#alarms.cancel(this.#hold);
    this.#hold = undefined;
    for (const other of this.#others) other();
    this.#others.clear();
  }
}

function first<T>(items: Set<T>): T | undefined {
  return items.values().next().value;
}
