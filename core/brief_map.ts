const RENEW_EVERY = 4096;

/**
 * A map whose entries come and go by the million. Once V8 has moved a `Map` to its old generation,
 * each table that the map outgrows is made there too, and keeps deleted entries alive until a full
 * collection. A fresh copy now and then stays young.
 */
export class BriefMap<K, V> {
  #entries = new Map<K, V>();
  #added = 0;

  get size(): number {
    return this.#entries.size;
  }

  get(key: K): V | undefined {
    return this.#entries.get(key);
  }

  set(key: K, value: V): void {
    if (++this.#added % RENEW_EVERY === 0 && this.size < RENEW_EVERY / 8) {
      this.#entries = new Map(this.#entries);
    }
    this.#entries.set(key, value);
  }

  delete(key: K): boolean {
    return this.#entries.delete(key);
  }

  /** A copy, in the order of adding. */
  keys(): K[] {
    return [...this.#entries.keys()];
  }

  /** A copy, in the order of adding. */
  values(): V[] {
    return [...this.#entries.values()];
  }
}
