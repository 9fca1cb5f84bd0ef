import { WaybillError } from "./errors.ts";
import { ignore } from "./eventually.ts";

type Step = Promise<IteratorResult<unknown>>;

/**
 * What a proxy's method returns. Only the far end knows whether a method streams, so every call
 * is a stream that has already left, and this reads it either as one answer or as many items.
 */
export class RemoteCall implements Promise<unknown>, AsyncIterableIterator<unknown> {
  readonly #topic: string;
  readonly #items: AsyncIterator<unknown>;
  /** Steps that were taken before anybody asked for them. */
  readonly #ahead: Step[];
  #iterated = false;
  #answer?: Promise<unknown>;

  /** `unheard` gets the failure of a call that nobody is reading. */
  constructor(topic: string, items: AsyncIterator<unknown>, unheard: (error: unknown) => void) {
    this.#topic = topic;
    this.#items = items;
    const unread = (): boolean => !this.#iterated && !this.#answer;
    const first = items.next();
    this.#ahead = [first];
    first.then(() => {
      if (!unread()) return;
      // A plain method's second step is its end, which lets `send` middleware finish.
      const second = items.next();
      this.#ahead.push(second);
      return second;
    }).catch((error) => unread() && unheard(error));
  }

  get [Symbol.toStringTag](): string {
    return "RemoteCall";
  }

  then<A = unknown, B = never>(
    answered?: ((answer: unknown) => A | PromiseLike<A>) | null,
    failed?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return (this.#answer ??= this.#onlyItem()).then(answered, failed);
  }

  catch<B = never>(failed?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<unknown> {
    return this.then(undefined, failed);
  }

  finally(settled?: (() => void) | null): Promise<unknown> {
    return this.then().finally(settled);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Step {
    this.#iterated = true;
    return this.#step();
  }

  async return(): Step {
    this.#iterated = true;
    const ended = this.#items.return?.();
    // Ending queues behind a step taken ahead, which the reader should not have to wait for.
    if (this.#ahead.splice(0).length > 0) ended?.catch(ignore);
    else await ended;
    return { done: true, value: undefined };
  }

  #step(): Step {
    return this.#ahead.shift() ?? this.#items.next();
  }

  async #onlyItem(): Promise<unknown> {
    if (!this.#iterated) {
      const { value } = await this.#step();
      if ((await this.#step()).done) return value;
      await this.return();
    }
    throw new WaybillError("invalid", `${this.#topic} streams: read it with for await, not await`);
  }
}
