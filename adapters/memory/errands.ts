import { Queue } from "../../core/queue.ts";

const CHECK_CLOCK_EVERY = 64;
const LONGEST_RUN = 20;

/**
 * Runs hand-overs in order, and never inside the sender's own stack. They run as microtasks,
 * with a pause now and then so that an endless exchange cannot starve timers and I/O.
 */
export class Errands {
  readonly #queue = new Queue<() => void>();
  #scheduled = false;
  #done = 0;
  #pausedAt = performance.now();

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
      if (++this.#done % CHECK_CLOCK_EVERY > 0) continue;
      if (performance.now() - this.#pausedAt < LONGEST_RUN) continue;
      setTimeout(() => {
        this.#pausedAt = performance.now();
        this.#run();
      });
      return;
    }
    this.#scheduled = false;
  };
}
