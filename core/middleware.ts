import type { Context } from "./context.ts";
import { WaybillError } from "./errors.ts";
import { ignore } from "./eventually.ts";
import type { Message } from "./message.ts";
import { Watched } from "./watched.ts";

/** `next` settles when the rest is done: with the answer, or at the end of a stream. */
export interface Middleware {
  /** Wraps each message on its way out. */
  send?(message: Message, next: (changed?: Message) => Promise<unknown>): Promise<unknown>;
  /** Wraps each attempt of a listener. */
  receive?(
    message: Message,
    next: (changed?: Message) => Promise<unknown>,
    context: Context,
  ): Promise<unknown>;
  /** Each item of a stream or upload, as it leaves or arrives; what it returns goes on. */
  item?(item: unknown, message: Message, direction: "send" | "receive"): unknown;
}

export const HOOKS = ["send", "receive", "item"] as const;

export function checkMiddleware(list: readonly Middleware[]): void {
  for (const layer of list) {
    if (HOOKS.some((hook) => typeof layer?.[hook] === "function")) continue;
    throw new WaybillError(
      "config",
      "Middleware is an object with a send, receive or item method; " +
        `received ${typeof layer === "object" ? "one with none" : typeof layer}`,
    );
  }
}

/**
 * Takes a message through `layers`, outside-in, to `last`. A layer that does not wait for `next`
 * is made to, and one that returns nothing passes on the answer it got.
 */
export function through(
  layers: readonly Middleware[],
  message: Message,
  last: (message: Message) => unknown,
  context?: Context,
): Promise<unknown> {
  async function enter(depth: number, message: Message): Promise<unknown> {
    if (depth === layers.length) return last(message);
    const inner: { outcome: Promise<unknown>; given: Watched<unknown>; settled: boolean }[] = [];
    const next = (changed: Message = message): Promise<unknown> => {
      const outcome = enter(depth + 1, changed).finally(() => call.settled = true);
      const call = { outcome, given: Watched.of(outcome), settled: false };
      inner.push(call);
      return call.given;
    };

    let answer: unknown;
    try {
      const layer = layers[depth];
      answer =
        await (context ? layer.receive!(message, next, context) : layer.send!(message, next));
    } catch (error) {
      // A caller can be told at once, but an event must not be retried while it still runs.
      if (message.kind === "event") await Promise.allSettled(inner.map((call) => call.outcome));
      throw error;
    }
    const outcomes = inner.map(({ outcome, given, settled }) =>
      settled && given.observed ? outcome.catch(ignore) : outcome
    );
    if (outcomes.length > 1) await Promise.allSettled(outcomes);
    let passedOn: unknown;
    for (const outcome of outcomes) passedOn = await outcome;
    return answer === undefined ? passedOn : answer;
  }
  return enter(0, message);
}

export async function itemThrough(
  layers: readonly Middleware[],
  item: unknown,
  message: Message,
  direction: "send" | "receive",
): Promise<unknown> {
  for (const layer of layers) item = await layer.item!(item, message, direction);
  return item;
}
