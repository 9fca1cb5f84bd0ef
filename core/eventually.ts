// Most messages need no waiting at all, so their path makes a promise only where one is needed.

export type Eventually<T> = T | Promise<T>;

export function isPending<T>(value: T | PromiseLike<T>): value is Promise<T> {
  return typeof (value as PromiseLike<T> | null | undefined)?.then === "function";
}

/** `then`, run at once if `value` is already there. */
export function after<T, U>(
  value: Eventually<T>,
  next: (value: T) => Eventually<U>,
): Eventually<U> {
  return isPending(value) ? value.then(next) : next(value);
}

export function ignore(): void {}
