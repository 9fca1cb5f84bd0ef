import { ignore } from "./eventually.ts";

/**
 * A promise that knows whether anyone is there for its failure. Whoever hands one out answers for
 * a failure that nobody `observed`, so it never counts as an unhandled rejection.
 */
export class Watched<T> extends Promise<T> {
  observed = false;
  /** The promise whose failure this one passes on. */
  #source?: Watched<unknown>;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  static of<T>(source: Promise<T>): Watched<T> {
    const watched = new Watched<T>((resolve, reject) => void source.then(resolve, reject));
    Promise.prototype.then.call(watched, undefined, ignore);
    return watched;
  }

  // `await` comes through here too, since this is no plain Promise.
  override then<A = T, B = never>(
    fulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    if (!rejected) return this.#passOn(super.then(fulfilled));
    this.#observe();
    return super.then(fulfilled, rejected);
  }

  override finally(settled?: (() => void) | null): Promise<T> {
    return this.#passOn(super.then().finally(settled));
  }

  #observe(): void {
    this.observed = true;
    if (this.#source) this.#source.#observe();
  }

  /** A link in a chain handles no failure, but whatever follows it may. */
  #passOn<U>(link: Promise<U>): Promise<U> {
    const follower = new Watched<U>((resolve, reject) => void link.then(resolve, reject));
    follower.#source = this;
    // Only this promise's failure is answered for, not one from the link's own callback.
    super.then(undefined, () => void Promise.prototype.then.call(follower, undefined, ignore));
    return follower;
  }
}
