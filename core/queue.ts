/** Below this many used slots, moving the rest to the front costs more than it frees. */
const FEWEST_TO_FREE = 1024;
/** An idle queue keeps no more than this, as a bus may have thousands. */
const MOST_KEPT_IDLE = 128;

/** First in, first out, in constant time however long it grows, which `Array.shift` is not. */
export class Queue<T> {
  #items: (T | undefined)[] = [];
  #head = 0;
  #tail = 0;

  get size(): number {
    return this.#tail - this.#head;
  }

  push(item: T): void {
    this.#items[this.#tail++] = item;
  }

  peek(): T | undefined {
    return this.#items[this.#head];
  }

  shift(): T | undefined {
    if (this.#head === this.#tail) return undefined;
    const item = this.#items[this.#head];
    this.#items[this.#head++] = undefined;
    if (this.#head === this.#tail) {
      if (this.#items.length > MOST_KEPT_IDLE) this.#items = [];
      this.#head = this.#tail = 0;
    } else if (this.#head >= FEWEST_TO_FREE && this.#head * 2 >= this.#tail) {
      this.#items = this.#items.slice(this.#head, this.#tail);
      this.#tail -= this.#head;
      this.#head = 0;
    }
    return item;
  }

  filter(wanted: (item: T) => boolean): Queue<T> {
    const queue = new Queue<T>();
    queue.#items = (this.#items.slice(this.#head, this.#tail) as T[]).filter(wanted);
    queue.#tail = queue.#items.length;
    return queue;
  }
}
