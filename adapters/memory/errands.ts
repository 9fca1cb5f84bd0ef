import { startSoon } from "../../core/event_loop.ts";
import { Queue } from "../../core/queue.ts";

/** After this many, the event loop is given its turn if that is due. */
const MOST_IN_A_ROW = 256;

/**
 * Runs hand-overs in order, and never inside the sender's own stack. They run as microtasks,
 * with a pause now and then so that an endless exchange cannot starve timers and I/O.
 */
export class Errands {
  readonly #queue = new Queue<() => void>();
  #scheduled = false;
  #done = 0;

  add(errand: () => void): void {
    this.#queue.push(errand);
    if (this.#scheduled) return;
    this.#scheduled = true;
    Promise.resolve().then(this.#run);
  }

  /** Resolves once those added so far have run. */
  done(): Promise<void> {
    return new Promise((resolve) => this.add(resolve));
  }

  readonly #run = (): void => {
    for (let errand; (errand = this.#queue.shift());) {
      errand();
      if (++this.#done % MOST_IN_A_ROW === 0) return startSoon({ start: this.#run });
    }
    this.#scheduled = false;
  };
}
