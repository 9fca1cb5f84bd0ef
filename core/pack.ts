// From what a sender gives to what an adapter takes.
import { WaybillError } from "./errors.ts";
import { after, type Eventually } from "./eventually.ts";
import { escapeValue, headersSize, writeHeaders } from "./headers.ts";
import type { Message } from "./message.ts";
import type { Parcel } from "./send_queue.ts";
import type { WireHeaders } from "./packet.ts";
import type { Origin } from "./parts.ts";
import { groupProblem } from "./pattern.ts";
import type { Route } from "./routes.ts";
import type { SendOptions } from "./sender.ts";
import type { Topic } from "./topic.ts";
import { GROUP, ID, KEY, TOPIC } from "./wire.ts";

export const LONGEST_ID = 255;
const NO_HEADERS: Readonly<Record<string, string>> = Object.freeze({});

/** A message that is ready to leave. Its headers can still be added to. */
export interface Packed {
  readonly message: Message;
  readonly parcel: Parcel & { readonly headers: WireHeaders };
  readonly route: Route;
}

/** The message as middleware first sees it. */
export function draft(
  { scope }: Origin,
  kind: Message["kind"],
  to: Topic,
  body: unknown,
  { id = scope.parts.freshId(), headers = NO_HEADERS, key }: SendOptions,
): Message {
  return { id, kind, topic: to.name, body, headers, key, attempt: 1 };
}

/** Refuses a send that nobody wants any more. */
export function checkWanted({ scope, attempt }: Origin, topic: string, signal?: AbortSignal): void {
  if (signal?.aborted) throw cancelled(topic, signal);
  if (scope.parts.closed) {
    throw new WaybillError("closed", `Cannot send to ${topic}: the bus is closed`);
  }
  if (attempt?.abandoned) {
    const { code, message } = attempt.reason!;
    throw new WaybillError(code, `Cannot send to ${topic} from an abandoned attempt. ${message}`);
  }
}

export function cancelled(topic: string, signal: AbortSignal): WaybillError {
  return new WaybillError("cancelled", `Sending to ${topic} was cancelled`, {
    cause: signal.reason,
  });
}

/** Routes, encodes and checks a message. */
export function pack(
  origin: Origin,
  message: Message,
  to: Topic,
  { group, signal }: SendOptions,
): Eventually<Packed> {
  const { routes, bodies, limits } = origin.scope.parts;
  const { topic } = message;
  const route = routes.to(topic);
  checkWanted(origin, topic, signal);

  let headers: WireHeaders;
  try {
    headers = headersOf(message, group, limits.headers);
  } catch (error) {
    if (!(error instanceof WaybillError)) throw error;
    throw new WaybillError(error.code, `Cannot send to ${topic}: ${error.message}`);
  }
  const { codec, binding } = route;
  if (binding?.address !== undefined) headers[TOPIC] = topic;

  const format = { what: `The body of ${topic}`, codec, schema: to.body };
  return after(bodies.write(message.body, format, headers), ({ payload }) => ({
    message,
    parcel: { topic, payload, headers, key: headers[KEY], group, binding, withdrawn: false },
    route,
  }));
}

function headersOf(message: Message, group: string | undefined, limit: number): WireHeaders {
  const { id, key } = message;
  if (typeof id !== "string" || id === "" || id.length > LONGEST_ID) {
    throw new WaybillError("invalid", `an id is a string of 1 to ${LONGEST_ID} characters`);
  }
  const headers: WireHeaders = { [ID]: escapeValue(id) };
  if (group !== undefined) {
    const problem = groupProblem(group);
    if (problem) throw new WaybillError("invalid", `for a group, ${problem}`);
    headers[GROUP] = group;
  }
  if (key === undefined && message.headers === NO_HEADERS) return headers;

  if (typeof key === "string") headers[KEY] = escapeValue(key);
  else if (key !== undefined) {
    throw new WaybillError("invalid", `a key must be a string; received ${typeof key}`);
  }
  writeHeaders(message.headers, headers);
  const size = headersSize(headers);
  if (size <= limit) return headers;
  throw new WaybillError(
    "too_large",
    `its headers and key are ${size} bytes, and limits.headers is ${limit}`,
  );
}
