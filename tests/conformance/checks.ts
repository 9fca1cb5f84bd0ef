import assert from "node:assert/strict";
import { WaybillError } from "../../mod.ts";

/** Resolves with the error that `work` rejects with, which must have one of `codes`. */
export async function failure(
  work: Promise<unknown>,
  ...codes: WaybillError["code"][]
): Promise<WaybillError> {
  const expected = `expected a failure with ${codes.join(" or ")}`;
  const error = await work.then(
    (value) => assert.fail(`${expected}; it resolved with ${Deno.inspect(value)}`),
    (error) => error,
  );
  if (error instanceof WaybillError && codes.includes(error.code)) return error;
  throw new Error(`${expected}; got ${error?.code}`, { cause: error });
}

/** Marks a promise that is awaited later: an early rejection must not end the other cases. */
export function later<T>(work: Promise<T>): Promise<T> {
  work.catch(() => {});
  return work;
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}
