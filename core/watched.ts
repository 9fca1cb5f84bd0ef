import { ignore } from "./eventually.ts";

/**
 * A promise that knows whether anyone is there for its failure. Whoever hands one out answers for
 * a failure that nobody `observed`, so it never counts as an unhandled rejection.
 */
export class Watched<T> extends Promise<T> {
  observed = false;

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
    if (rejected) this.observed = true;
    return super.then(fulfilled, rejected);
  }
}
