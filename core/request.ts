import { Call } from "./call.ts";
import { deferred } from "./deferred.ts";
import { errorOf, kindOf } from "./frames.ts";
import type { Message } from "./message.ts";
import { through } from "./middleware.ts";
import { draft, pack, type Packed } from "./pack.ts";
import type { Frame } from "./packet.ts";
import type { Origin } from "./parts.ts";
import type { RequestOptions } from "./sender.ts";
import { asTopic, type Topic } from "./topic.ts";

export function request(
  origin: Origin,
  to: Topic | string,
  body?: unknown,
  options: RequestOptions = {},
): Promise<unknown> {
  const topic = asTopic(to);
  return ask(origin, topic, body, options, (packed) => {
    const call = new RequestCall("request", origin, packed, topic, options);
    call.start();
    return call.answer.promise;
  });
}

/** Takes a call that has one outcome through the middleware, and has `start` make it. */
export function ask(
  origin: Origin,
  topic: Topic,
  body: unknown,
  options: RequestOptions,
  start: (packed: Packed) => Promise<unknown>,
): Promise<unknown> {
  const { parts, layers } = origin.scope;
  const send = (message: Message): Promise<unknown> =>
    parts.order.inTurn(message, pack(origin, message, topic, options), start);
  try {
    const message = draft(origin, "request", topic, body, options);
    const { send: middleware } = layers.stack;
    return middleware.length > 0 ? through(middleware, message, send) : send(message);
  } catch (error) {
    return Promise.reject(error);
  }
}

/** The first answer or error wins. */
class RequestCall extends Call {
  readonly answer = deferred<unknown>();

  protected take(frame: Frame): void {
    const kind = kindOf(frame);
    if (kind === "error") return this.fail(errorOf(frame));
    if (kind !== undefined) return;
    this.end();
    try {
      this.answer.resolve(this.read(frame));
    } catch (error) {
      this.answer.reject(error);
    }
  }

  protected failed(error: unknown): void {
    this.answer.reject(error);
  }
}
