// Finds the moment in a full stop at which no worker has anything more for another.
import { deferred } from "../../core/deferred.ts";
import type { Worker } from "./worker.ts";

/** Goes in rounds, each of which ends when every worker rests. One with no traffic is the last. */
export class Lull {
  readonly #workers: ReadonlySet<Worker>;
  readonly #traffic: () => number;
  readonly #resting = new Set<Worker>();
  #round = deferred<boolean>();
  #counted?: number;

  constructor(workers: ReadonlySet<Worker>, traffic: () => number) {
    this.#workers = workers;
    this.#traffic = traffic;
  }

  /** Says whether another round is needed. */
  rest(worker: Worker): Promise<boolean> {
    const { promise } = this.#round;
    this.#resting.add(worker);
    this.check();
    return promise;
  }

  /** Call it when a worker has gone, as the others may be waiting for it. */
  check(): void {
    if (this.#resting.size === 0) return;
    for (const worker of this.#workers) if (!this.#resting.has(worker)) return;
    const traffic = this.#traffic();
    this.#round.resolve(traffic !== this.#counted);
    this.#counted = traffic;
    this.#round = deferred();
    this.#resting.clear();
  }
}
