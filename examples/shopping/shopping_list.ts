/** An ordinary class: it knows nothing of Waybill. */
export class ShoppingList {
  #items: string[] = [];

  list(): string[] {
    return this.#items;
  }

  add(item: string): void {
    this.#items.push(item);
  }

  async addAll(items: AsyncIterable<string>): Promise<void> {
    for await (const item of items) this.add(item);
  }

  clear(): void {
    this.#items = [];
  }
}
