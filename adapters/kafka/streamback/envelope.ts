// What streamback writes: a message on Kafka, and the feedback that answers it on a Redis list.
import { EMPTY, json } from "../../../core/codec.ts";
import { WaybillError } from "../../../core/errors.ts";
import { unescapeValue } from "../../../core/headers.ts";
import type { Frame } from "../../../core/packet.ts";
import { CONTENT_TYPE } from "../../../core/wire.ts";
import { joinFields, splitFields, stringIn } from "./json_fields.ts";

/** Only lists of this name are written to, so that a message cannot aim at any other key. */
const LIST_PREFIX = "streamback_feedback_";
/** streamback writes these over whatever its sender's `payload` has. */
const OWN_FIELDS = ["value", "feedback_topic", "source_group"];

export const MESSAGE = "message";
export const RESPONSE = "response";
export const END = "response_end";
export const END_WITH_ERROR = "response_end_with_error";

/** The header that holds the other fields of a message's `payload`, as a JSON object. */
export const PAYLOAD_HEADER = "streamback-payload";

export const NOT_JSON = "is not valid JSON; Python's NaN and Infinity are not, so send None";

const encoder = new TextEncoder();
const decoder = new TextDecoder();

export interface Envelope {
  /** If it is not, the other members are only good for telling its sender so. */
  readonly isJson: boolean;
  readonly event?: string;
  readonly error?: string;
  readonly sourceGroup?: string;
  /** Where its feedback goes. */
  readonly list?: string;
  /** JSON text, as it was written. */
  readonly value?: string;
  /** Whatever else its sender put in `payload`, as the text of a JSON object. */
  readonly payload?: string;
}

export function freshList(): string {
  return LIST_PREFIX + crypto.randomUUID();
}

/** `undefined` for bytes that are no envelope. */
export function readEnvelope(bytes: Uint8Array): Envelope | undefined {
  const fields = splitFields(decoder.decode(bytes));
  const event = stringIn(fields.get("event"));
  const named = stringIn(fields.get("feedback_topic"));
  const list = named?.startsWith(LIST_PREFIX) ? named : undefined;
  if (event === undefined && list === undefined) return undefined;
  const usual = event === MESSAGE || event === RESPONSE;
  const others = [...fields]
    .filter(([name]) => !OWN_FIELDS.includes(name) && !(name === "event" && usual));
  return {
    isJson: isJson(bytes),
    event,
    error: stringIn(fields.get("error")) ?? fields.get("error"),
    sourceGroup: stringIn(fields.get("source_group")),
    list,
    value: fields.get("value"),
    payload: others.length > 0 ? joinFields(others) : undefined,
  };
}

/** Puts a frame's body in an envelope that has `fields`, and those of its payload header. */
export function wrap({ payload, headers }: Frame, fields: Record<string, string>): Uint8Array {
  const type = headers[CONTENT_TYPE] ?? json.contentType;
  if (type !== json.contentType || !isJson(payload)) {
    const received = type === json.contentType ? "a body that is not" : type;
    throw new WaybillError("invalid", `format: streamback carries JSON only; received ${received}`);
  }
  const all = new Map([["value", payload.length > 0 ? decoder.decode(payload) : "null"]]);
  for (const name in fields) all.set(name, JSON.stringify(fields[name]));
  for (const [name, source] of payloadFields(headers[PAYLOAD_HEADER])) all.set(name, source);
  return encoder.encode(joinFields(all));
}

/** Python's `None` is no body. */
export function bodyOf(source: string | undefined): Uint8Array {
  return source === undefined || source === "null" ? EMPTY : encoder.encode(source);
}

function payloadFields(header: string | undefined): Map<string, string> {
  if (header === undefined) return new Map();
  const source = unescapeValue(header).trim();
  const fields = splitFields(source);
  const isObject = source.startsWith("{") && isJson(encoder.encode(source));
  if (isObject && !OWN_FIELDS.some((name) => fields.has(name))) return fields;
  throw new WaybillError(
    "invalid",
    `the header ${PAYLOAD_HEADER} must be a JSON object with none of ${OWN_FIELDS.join(", ")}`,
  );
}

function isJson(bytes: Uint8Array): boolean {
  try {
    json.decode(bytes);
    return true;
  } catch {
    return false;
  }
}
