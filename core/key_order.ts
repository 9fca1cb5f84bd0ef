import { Queue } from "./queue.ts";

/** Lets one item of each key through at a time, in the order they came. */
export class KeyOrder<T> {
  /** A key is here while one of its items is through. Most never need a line behind that one. */
  readonly #lines = new Map<string, Queue<T> | undefined>();

  /** True if it is the item's turn. Otherwise a later `next` gives it back. */
  enter(key: string, item: T): boolean {
    if (!this.#lines.has(key)) {
      this.#lines.set(key, undefined);
      return true;
    }
    let line = this.#lines.get(key);
    if (!line) this.#lines.set(key, line = new Queue());
    line.push(item);
    return false;
  }

  /** How many wait behind the one that is through. */
  waiting(key: string): number {
    return this.#lines.get(key)?.size ?? 0;
  }

  /** Ends the current turn, and gives the item whose turn it now is. */
  next(key: string): T | undefined {
    const item = this.#lines.get(key)?.shift();
    if (item === undefined) this.#lines.delete(key);
    return item;
  }
}
