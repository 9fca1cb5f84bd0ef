import { ignore } from "./eventually.ts";
import type { Message } from "./message.ts";
import { through } from "./middleware.ts";
import { cancelled, checkWanted, draft, pack, type Packed } from "./pack.ts";
import type { Origin } from "./parts.ts";
import type { SendOptions } from "./sender.ts";
import { asTopic, type Topic } from "./topic.ts";

export function publish(
  origin: Origin,
  to: Topic | string,
  body?: unknown,
  options: SendOptions = {},
): Promise<void> {
  const { parts, layers } = origin.scope;
  const topic = asTopic(to);
  const send = (message: Message): Promise<void> =>
    parts.order.inTurn(
      message,
      pack(origin, message, topic, options),
      (packed) => post(origin, packed, options.signal),
    );

  let outcome: Promise<void>;
  try {
    const message = draft(origin, "event", topic, body, options);
    const { send: middleware } = layers.stack;
    outcome = middleware.length > 0
      ? through(middleware, message, send).then(ignore)
      : send(message);
  } catch (error) {
    outcome = Promise.reject(error);
  }
  return origin.attempt?.track(outcome) ?? outcome;
}

function post(origin: Origin, { parcel, route }: Packed, signal?: AbortSignal): Promise<void> {
  checkWanted(origin, parcel.topic, signal);
  if (origin.scope.draining) origin.scope.parts.loopback.event(parcel, route.link);
  route.link.observer?.sent(origin.scope.service, "event", parcel.topic, parcel.payload.length);
  const confirmed = route.link.outbox.send(parcel);
  if (!signal) return confirmed;
  return new Promise((resolve, reject) => {
    const withdraw = (): void => {
      parcel.withdrawn = true;
      reject(cancelled(parcel.topic, signal));
    };
    signal.addEventListener("abort", withdraw);
    confirmed.then(resolve, reject).finally(() => signal.removeEventListener("abort", withdraw));
  });
}
