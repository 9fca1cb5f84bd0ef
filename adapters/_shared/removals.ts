/** How many positions' removals are held in memory. */
const WINDOW = 100_000;

/**
 * Which entries of a log that cannot be edited count as removed, by a second log of marks. A mark
 * has a fingerprint beside the position, so it hides nothing in a log that was started afresh.
 */
export class Removals {
  readonly #marks = new Set<string>();
  #window?: number;

  /** `read` gives every mark, and is called once for each window that is entered. */
  constructor(private readonly read: () => AsyncIterable<string>) {}

  static mark(position: number, fingerprint: string): string {
    return `${position} ${fingerprint}`;
  }

  /** Ask in rising order of position. */
  async has(mark: string): Promise<boolean> {
    const window = windowOf(mark);
    if (window !== this.#window) {
      this.#marks.clear();
      for await (const each of this.read()) if (windowOf(each) === window) this.#marks.add(each);
      this.#window = window;
    }
    return this.#marks.has(mark);
  }
}

function windowOf(mark: string): number {
  return Math.floor(parseInt(mark) / WINDOW);
}
