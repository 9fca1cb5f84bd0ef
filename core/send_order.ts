import { type Eventually, ignore, isPending } from "./eventually.ts";
import type { Message } from "./message.ts";

/**
 * Keeps the messages of one key, or with none those of one topic, in the order they were sent while
 * an asynchronous schema checks one of them. The rest go on: the schema may be waiting for them.
 */
export class SendOrder {
  readonly #last = new Map<string, Promise<void>>();

  /** Calls `send` once `checked` is there and the messages ahead of it have been passed on. */
  inTurn<T, U>(
    { key, topic }: Message,
    checked: Eventually<T>,
    send: (checked: T) => U,
  ): U | Promise<Awaited<U>> {
    if (this.#last.size === 0 && !isPending(checked)) return send(checked);
    const line = key === undefined ? `topic ${topic}` : `key ${key}`;
    const ahead = this.#last.get(line);
    if (!ahead && !isPending(checked)) return send(checked);
    // The array keeps the next message from waiting for this one's outcome.
    const passed = Promise.allSettled([checked, ahead])
      .then(async (): Promise<[U]> => [send(await checked)]);
    const last: Promise<void> = passed.then(ignore, ignore).then(() => {
      if (this.#last.get(line) === last) this.#last.delete(line);
    });
    this.#last.set(line, last);
    return passed.then(async ([outcome]): Promise<Awaited<U>> => await outcome);
  }

  /** Resolves once all that was sent so far has been passed on. */
  async passed(): Promise<void> {
    await Promise.all(this.#last.values());
  }
}
