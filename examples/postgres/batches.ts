import { Buffer } from "node:buffer";
import type { Frame } from "@waybill/waybill/adapter";

const MOST_ITEMS = 500;
const MOST_BYTES = 1_000_000;

/** Sends items in order, one statement at a time. What comes meanwhile shares the next. */
export class Batches<Item> {
  readonly #waiting: { item: Item; size: number; sent(): void; failed(error: unknown): void }[] =
    [];
  #sending?: Promise<void>;

  constructor(private readonly send: (items: Item[]) => Promise<unknown>) {}

  add(item: Item, size = 0): Promise<void> {
    return new Promise((sent, failed) => {
      this.#waiting.push({ item, size, sent, failed });
      this.#sending ??= Promise.resolve().then(() => this.#drain());
    });
  }

  async flush(): Promise<void> {
    await this.#sending;
  }

  async #drain(): Promise<void> {
    while (this.#waiting.length > 0) {
      let count = 0, bytes = 0;
      const most = Math.min(this.#waiting.length, MOST_ITEMS);
      while (count < most && bytes < MOST_BYTES) bytes += this.#waiting[count++].size;
      const batch = this.#waiting.splice(0, count);
      await this.send(batch.map(({ item }) => item)).then(
        () => batch.forEach(({ sent }) => sent()),
        (error) => batch.forEach(({ failed }) => failed(error)),
      );
    }
    this.#sending = undefined;
  }
}

/** A batch travels as one JSON parameter. */
export function toJson(
  { headers, payload }: Frame,
): { headers: Frame["headers"]; payload: string } {
  return { headers, payload: Buffer.from(payload).toString("base64") };
}
