/** Below this many used slots, moving the rest to the front costs more than it frees. */
const FEWEST_TO_FREE = 1024;
/** An idle queue keeps no more than this, as a bus may have thousands. */
const MOST_KEPT_IDLE = 16;

/** First in, first out, in constant time however long it grows, which `Array.shift` is not. */
export class Queue<T> {
  #items: (T | undefined)[] = [];
  #head = 0;

  get size(): number {
    return this.#items.length - this.#head;
  }

  push(item: T): void {
    this.#items.push(item);
  }

  peek(): T | undefined {
    return this.#items[this.#head];
  }

  shift(): T | undefined {
    if (this.#head === this.#items.length) return undefined;
    const item = this.#items[this.#head];
    this.#items[this.#head++] = undefined;
    const most = this.#head === this.#items.length ? MOST_KEPT_IDLE : FEWEST_TO_FREE;
    if (this.#head >= most && this.#head * 2 >= this.#items.length) {
      this.#items = this.#items.slice(this.#head);
      this.#head = 0;
    }
    return item;
  }

  filter(wanted: (item: T) => boolean): Queue<T> {
    const queue = new Queue<T>();
    queue.#items = (this.#items.slice(this.#head) as T[]).filter(wanted);
    return queue;
  }
}
