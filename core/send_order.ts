import { type Eventually, ignore, isPending } from "./eventually.ts";

/** Keeps messages in the order they were sent while an asynchronous schema checks one of them. */
export class SendOrder {
  #last?: Promise<void>;

  /** Calls `send` once `checked` is there and all earlier messages have been passed on. */
  inTurn<T, U>(checked: Eventually<T>, send: (checked: T) => U): U | Promise<Awaited<U>> {
    if (!this.#last && !isPending(checked)) return send(checked);
    // The array keeps the next message from waiting for this one's outcome.
    const passed = Promise.allSettled([checked, this.#last])
      .then(async (): Promise<[U]> => [send(await checked)]);
    const last = this.#last = passed.then(ignore, ignore).then(() => {
      if (this.#last === last) this.#last = undefined;
    });
    return passed.then(async ([outcome]): Promise<Awaited<U>> => await outcome);
  }

  /** Resolves once all that was sent so far has been passed on. */
  async passed(): Promise<void> {
    await this.#last;
  }
}
