// Messages to and from amqplib.
import { Buffer } from "node:buffer";
import { noteAltered } from "../../core/altered_headers.ts";
import { BODY } from "../../core/empty_body.ts";
import { WaybillError } from "../../core/errors.ts";
import { escapeValue, unescapeValue } from "../../core/headers.ts";
import type { Frame, Outgoing, WireHeaders } from "../../core/packet.ts";
import { CONTENT_TYPE, ID, TOPIC } from "../../core/wire.ts";
import { textOfBytes } from "../_shared/binary_text.ts";
import { addHeader } from "../_shared/foreign_headers.ts";
import type { Message } from "./client.ts";
import { failureOf } from "./failure.ts";
import {
  addProperties,
  LONGEST_PROPERTY,
  noteLoss,
  restoreProperty,
} from "./foreign_properties.ts";
import { PERSISTENT, type Properties } from "./publish_frames.ts";

/** What a quorum queue adds. It differs from one delivery to the next. */
export const DELIVERY_COUNT = "x-delivery-count";
export const ACQUIRED_COUNT = "x-acquired-count";

/**
 * The content type goes in AMQP's own property, where plain clients look for it, and so does an
 * event's id. Most events then need no table of headers, which is slow to write and to read.
 */
export function propertiesOf(
  all: Readonly<WireHeaders>,
  kind?: "event",
  verbatim?: boolean,
): Properties {
  const properties: Properties = {
    contentType: undefined,
    messageId: undefined,
    headers: undefined,
  };
  let headers: WireHeaders | undefined;
  for (const name in all) {
    const value = all[name];
    const fits = value.length <= LONGEST_PROPERTY;
    if (fits && name === CONTENT_TYPE) properties.contentType = value;
    else if (fits && kind && name === ID && value === unescapeValue(value)) {
      properties.messageId = value;
    } else if (!restoreProperty(properties, name, value, kind, verbatim)) {
      (headers ??= {})[name] = value;
    }
  }
  properties.headers = headers;
  return properties;
}

/** Like `propertiesOf`, naming the topic where a route's routing key takes its place. */
export function outgoingProperties(
  { headers, topic, binding, verbatim }: Outgoing,
  kind?: "event",
): Properties {
  const all = binding?.routingKey === undefined ? headers : { ...headers, [TOPIC]: topic };
  return propertiesOf(all, kind, verbatim);
}

/** What comes back from a call, or goes to its listener later. */
export function replyOf({ content, properties }: Message): Frame & { headers: WireHeaders } {
  const headers: WireHeaders = {};
  const given = properties.headers;
  for (const name in given) {
    if (name === DELIVERY_COUNT || name === ACQUIRED_COUNT) continue;
    addHeader(headers, name, textOf(given[name], headers, name));
  }
  if (properties.contentType) headers[CONTENT_TYPE] ??= properties.contentType;
  // A Node Buffer behaves unlike the bytes of other adapters.
  return { payload: new Uint8Array(content.buffer, content.byteOffset, content.length), headers };
}

/** A call, with its id and other properties among the headers. */
export function frameOf(message: Message): Frame {
  return withProperties(message, "call");
}

/** An event, with its id and other properties among the headers. */
export function eventOf(message: Message): Frame {
  return withProperties(message, "event");
}

function withProperties(message: Message, kind: "event" | "call"): Frame {
  const frame = replyOf(message);
  const { headers, payload } = frame;
  const { messageId, deliveryMode } = message.properties;
  const hasOthers = addProperties(headers, message, kind);
  if (!messageId || ID in headers) return frame;
  headers[ID] = escapeValue(messageId);
  // By its id, the core would take this for Waybill's own event with no body.
  const isPlain = kind === "call" || hasOthers || deliveryMode !== PERSISTENT;
  if (isPlain && payload.length === 0) headers[BODY] ??= "empty";
  return frame;
}

/** Absent where the queue says no more than "redelivered". */
export function deliveriesOf({ fields, properties }: Message): number | undefined {
  if (!fields.redelivered) return 1;
  const earlier = properties.headers?.[DELIVERY_COUNT];
  return typeof earlier === "number" ? earlier + 1 : undefined;
}

/** How many returns a quorum queue has counted against its delivery limit. */
export function returnsOf(message: Message): number {
  return (deliveriesOf(message) ?? 1) - 1;
}

/** Each value as a listener would read it. */
export function textsOf(table: Readonly<Record<string, unknown>>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(table).map(([name, value]) => [name, textOf(value, {}, name)]),
  );
}

/** A table's names are unique, so a list is how AMQP repeats a header. */
function textOf(value: unknown, headers: WireHeaders, name: string): string {
  if (value === null) return "";
  if (typeof value !== "object") {
    noteLoss(value, headers, name);
    return String(value);
  }
  if (Buffer.isBuffer(value)) return textOfBytes(value);
  try {
    if (Array.isArray(value)) return value.map((one) => textOf(one, headers, name)).join(", ");
    // amqplib marks the types that JavaScript lacks.
    const typed = value as { "!"?: string; value: { digits: number; places: number } };
    if (typed["!"] === "decimal") return String(typed.value.digits / 10 ** typed.value.places);
    return JSON.stringify(
      typed["!"] ? typed.value : value,
      (_, one) => (noteLoss(one, headers, name), one),
    );
  } catch {
    noteAltered(headers, name, "it is nested too deeply, and is read as empty");
    return "";
  }
}

/** Why a message could not be sent. */
export function unencodable(error: unknown): WaybillError {
  if (!(error instanceof RangeError)) return failureOf(error);
  return new WaybillError("too_large", `The headers do not fit: ${error.message}`);
}

/** All that amqplib reads of a message to settle it. */
export function tagged(deliveryTag: number): Message {
  return { fields: { deliveryTag } } as Message;
}
