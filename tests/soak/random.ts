/** Numbers that are the same for the same seed. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed >>> 0;
  }

  /** A whole number from 0 up to `limit`, which is left out. */
  below(limit: number): number {
    this.#state = (Math.imul(this.#state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor(this.#state / 2 ** 32 * limit);
  }

  /** Each of `items` once, in a new order, and so on for ever. */
  *rounds<T>(items: readonly T[]): Generator<T, never> {
    while (true) {
      const left = [...items];
      while (left.length > 0) yield left.splice(this.below(left.length), 1)[0];
    }
  }
}
