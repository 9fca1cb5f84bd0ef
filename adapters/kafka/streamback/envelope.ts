// What streamback writes: a message on Kafka, and the feedback that answers it on a Redis list.
import { EMPTY, json } from "../../../core/codec.ts";
import { WaybillError } from "../../../core/errors.ts";
import type { Frame } from "../../../core/packet.ts";
import { CONTENT_TYPE } from "../../../core/wire.ts";

/** Only lists of this name are written to, so that a message cannot aim at any other key. */
const LIST_PREFIX = "streamback_feedback_";

export const RESPONSE = "response";
export const END = "response_end";
export const END_WITH_ERROR = "response_end_with_error";

export interface Envelope {
  readonly event: string;
  readonly value?: unknown;
  readonly error?: unknown;
  readonly feedback_topic?: unknown;
  readonly source_group?: unknown;
}

export function freshList(): string {
  return LIST_PREFIX + crypto.randomUUID();
}

export function listOf({ feedback_topic: list }: Envelope): string | undefined {
  return typeof list === "string" && list.startsWith(LIST_PREFIX) ? list : undefined;
}

/** `undefined` for bytes that are no envelope. */
export function readEnvelope(payload: Uint8Array): Envelope | undefined {
  try {
    const envelope = json.decode(payload) as Envelope | null;
    return typeof envelope?.event === "string" ? envelope : undefined;
  } catch {
    return undefined;
  }
}

/** Puts a frame's body in an envelope. */
export function wrap({ payload, headers }: Frame, envelope: Envelope): Uint8Array {
  const type = headers[CONTENT_TYPE] ?? json.contentType;
  if (type !== json.contentType) {
    throw new WaybillError("invalid", `format: streamback carries JSON only; received ${type}`);
  }
  const value = payload.length > 0 ? json.decode(payload) : null;
  return json.encode({ value, ...envelope });
}

/** Python's `None` is no body. */
export function bodyOf({ value }: Envelope): Uint8Array {
  return value === null || value === undefined ? EMPTY : json.encode(value);
}
