// The AMQP properties that Waybill has no use for. They travel as headers, so that listeners see
// them and dead letters keep them on any broker.
import { Buffer } from "node:buffer";
import { NOT_UTF8, noteAltered } from "../../core/altered_headers.ts";
import { escapeValue, unescapeValue } from "../../core/headers.ts";
import type { WireHeaders } from "../../core/packet.ts";
import type { Message } from "./client.ts";
import type { Properties } from "./publish_frames.ts";

const PREFIX = "waybill-amqp-";
export const USER_ID = `${PREFIX}user-id`;
/** On a copy that could not keep its routing key. */
export const ROUTING_KEY = `${PREFIX}routing-key`;
export const LONGEST_PROPERTY = 255;

type Name = keyof Message["properties"];

/** Each property, with its header. */
const OF_A_CALL: readonly [Name, string][] = [
  ["type", `${PREFIX}type`],
  ["priority", `${PREFIX}priority`],
  ["timestamp", `${PREFIX}timestamp`],
  ["contentEncoding", `${PREFIX}content-encoding`],
  ["appId", `${PREFIX}app-id`],
  ["userId", USER_ID],
];
/** On a call, these three are its way back and its deadline. */
const OF_AN_EVENT: readonly [Name, string][] = [
  ...OF_A_CALL,
  ["correlationId", `${PREFIX}correlation-id`],
  ["replyTo", `${PREFIX}reply-to`],
  ["expiration", `${PREFIX}expiration`],
];

/** False if the message has none of them. */
export function addProperties(
  headers: WireHeaders,
  { properties }: Message,
  kind: "event" | "call",
): boolean {
  let found = false;
  for (const [property, header] of kind === "event" ? OF_AN_EVENT : OF_A_CALL) {
    const value = properties[property];
    if (value === undefined) continue;
    headers[header] = escapeValue(String(value));
    noteLoss(value, headers, header);
    found = true;
  }
  return found;
}

/** amqplib reads a 64-bit integer as a number and any string as UTF-8, and keeps no bytes. */
export function noteLoss(value: unknown, headers: WireHeaders, name: string): void {
  if (typeof value === "string" && value.includes("\ufffd")) {
    noteAltered(headers, name, NOT_UTF8);
  } else if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
    noteAltered(headers, name, "an integer past 2^53 is rounded");
  }
}

/**
 * Sets the property that a header stands for, and says whether it did. Three stay headers: the
 * server refuses another's `user_id`, `reply_to` makes a call, and `expiration` ends a dead letter.
 * `content_encoding` is known to be true only of a payload that is passed on `verbatim`.
 */
export function restoreProperty(
  properties: Properties,
  header: string,
  escaped: string,
  kind?: "event",
  verbatim?: boolean,
): boolean {
  if (!header.startsWith(PREFIX)) return false;
  const name = header.slice(PREFIX.length);
  const value = unescapeValue(escaped);
  if (!value.isWellFormed() || Buffer.byteLength(value) > LONGEST_PROPERTY) return false;
  const number = /^(?:0|[1-9]\d{0,18})$/.test(value) ? Number(value) : NaN;

  if (name === "type") properties.type = value;
  else if (name === "app-id") properties.appId = value;
  else if (name === "priority" && number <= 255) properties.priority = number;
  else if (name === "timestamp" && Number.isSafeInteger(number)) properties.timestamp = number;
  else if (name === "correlation-id" && kind) properties.correlationId = value;
  else if (name === "content-encoding" && verbatim) properties.contentEncoding = value;
  else return false;
  return true;
}
