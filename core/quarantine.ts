/**
 * Runs the events that may be what ends the process one at a time, so that each answers only for
 * itself. Other redelivered events start only when none is left, as they may be as deadly. An event
 * is known here by the function that wakes it.
 */
export class Quarantine {
  /** The first has the turn. */
  readonly #suspects = new Set<() => void>();
  readonly #others = new Set<() => void>();
  #convicted = false;

  get occupied(): boolean {
    return this.#suspects.size > 0;
  }

  /** True if the event may start. Otherwise `wake` is called when it should ask again. */
  admit(wake: () => void, suspect: boolean): boolean {
    if (suspect) return first(this.#suspects.add(wake)) === wake;
    if (this.occupied) this.#others.add(wake);
    return !this.occupied;
  }

  /** The event has had its run, or wants none any more. */
  leave(wake: () => void): void {
    this.#others.delete(wake);
    const hadTurn = first(this.#suspects) === wake;
    this.#suspects.delete(wake);
    if (!hadTurn) return;
    if (this.occupied) return first(this.#suspects)!();
    for (const other of this.#others) other();
    this.#others.clear();
  }

  /**
   * For a broker that counts only deliveries, which rise as fast for the events that were fetched
   * beside the culprit. The first past the limit is the culprit, and those behind it never got to
   * run. So this is true once in the life of a process: another culprit has to end it first.
   */
  convictsOnce(): boolean {
    return !this.#convicted && (this.#convicted = true);
  }
}

function first<T>(items: Set<T>): T | undefined {
  return items.values().next().value;
}
