/** How many of its last deliveries a message spends running alone. */
const DELIVERIES_ALONE = 3;

/**
 * Tells a message that kills its process from those that were only prefetched beside it, whose
 * delivery counts rise just as fast. Near the limit they run one at a time, so the innocent ones
 * ahead of the culprit get done. The first one past the limit is then the culprit, and those
 * behind it, which never got to run, still have their turn.
 */
export class Quarantine {
  #last: Promise<void> = Promise.resolve();
  #convicted = false;

  suspects(deliveries: number | undefined, limit: number): boolean {
    return deliveries !== undefined && deliveries > Math.max(1, limit - DELIVERIES_ALONE);
  }

  /** Runs `work`, which must not throw, after that of every earlier suspect. */
  alone(work: () => Promise<void>): void {
    this.#last = this.#last.then(work);
  }

  /** True at most once in the life of a process: another culprit has to kill it first. */
  convicts(deliveries: number, limit: number): boolean {
    if (deliveries <= limit || this.#convicted) return false;
    return this.#convicted = true;
  }
}
