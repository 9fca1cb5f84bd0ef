// What the two ends of a call say to each other, beside the answer.
import { type Codec, EMPTY, json } from "./codec.ts";
import { ERROR_CODES, type ErrorCode, messageOf, WaybillError } from "./errors.ts";
import type { Frame, WireHeaders } from "./packet.ts";
import { CONTENT_TYPE, COUNT, FRAME } from "./wire.ts";

/**
 * - `open`: a listener has the call, and here is the way back to it.
 * - `item`, `end`: a stream, in either direction. `credit`: its reader has made room.
 * - `ping`: is the reader still there? It answers with `credit`.
 * - `error`: the call failed. `cancel`: the caller is no longer interested.
 */
type FrameKind = "open" | "item" | "end" | "credit" | "ping" | "error" | "cancel";

/** On an `error` frame, `reply` says that the listener's answer or item was at fault. */
const FAULT = "waybill-fault";
const BAD_REPLY = Symbol.for("waybill.badReply");
const LONGEST_TEXT = 4096;
const LARGEST_DATA = 64 * 1024;

/** `undefined` for the answer itself. */
export function kindOf(frame: Frame): FrameKind | undefined {
  return frame.headers[FRAME] as FrameKind | undefined;
}

/** Whether a listener sends its caller nothing after this frame. */
export function isLast(frame: Frame): boolean {
  const kind = kindOf(frame);
  return kind === undefined || kind === "error" || kind === "end";
}

export function countOf(frame: Frame): number {
  return Number(frame.headers[COUNT]);
}

export function controlFrame(kind: FrameKind, count?: number): Frame & { headers: WireHeaders } {
  const headers: WireHeaders = { [FRAME]: kind };
  if (count !== undefined) headers[COUNT] = String(count);
  return { payload: EMPTY, headers };
}

export const CANCEL: Frame = controlFrame("cancel");

/** What a listener threw, as its caller is to get it. */
export function remoteError(topic: string, thrown: unknown): WaybillError {
  const message = `The listener of ${topic} failed: ${messageOf(thrown)}`;
  return new WaybillError("remote", message, { cause: thrown });
}

/** How an error about a listener's answer begins. Callers of release 0.1 go by these words. */
export const THE_REPLY = "The reply from";

/** Marks an `invalid` or `too_large` error as one about the answer, not about the call. */
export function badReply(error: WaybillError): WaybillError {
  return Object.defineProperty(error, BAD_REPLY, { value: true });
}

/** Whether it was the answer that was invalid or too large, which is no fault of the caller's. */
export function isBadReply(error: WaybillError): boolean {
  return BAD_REPLY in error;
}

export function errorFrame(
  error: WaybillError,
  codec: Codec = json,
): Frame & { headers: WireHeaders } {
  const cause = error.code === "remote" ? describe(error.cause) : undefined;
  const message = error.message.slice(0, LONGEST_TEXT);
  const headers: WireHeaders = { [FRAME]: "error", [CONTENT_TYPE]: codec.contentType };
  if (isBadReply(error)) headers[FAULT] = "reply";
  return { payload: codec.encode({ error: { code: error.code, message, cause } }), headers };
}

export function errorOf(frame: Frame): WaybillError {
  try {
    const { code, message, cause } = (json.decode(frame.payload) as { error: Sent }).error;
    if (typeof message === "string") {
      // A later release may have more codes.
      const known = ERROR_CODES.includes(code) ? code : "remote";
      const error = new WaybillError(known, message, cause && { cause: rebuild(cause) });
      return blamesReply(frame, error) ? badReply(error) : error;
    }
  } catch { /* Reported below. */ }
  return new WaybillError("remote", "The listener failed, with an error that cannot be read");
}

function blamesReply({ headers }: Frame, { code, message }: WaybillError): boolean {
  if (code !== "invalid" && code !== "too_large") return false;
  // Release 0.1 sends no such header, and its texts can no longer change.
  return headers[FAULT] === "reply" ||
    [THE_REPLY, "Cannot send the reply from"].some((start) => message.startsWith(start));
}

interface Sent {
  code: ErrorCode;
  message: string;
  cause?: Described;
}

interface Described {
  name: string;
  message: string;
  code?: string | number;
  data?: unknown;
}

function describe(thrown: unknown): Described {
  const described: Described = { name: "Error", message: messageOf(thrown).slice(0, LONGEST_TEXT) };
  try {
    const { name, code, data } = Object(thrown) as Record<string, unknown>;
    if (typeof name === "string") described.name = name.slice(0, LONGEST_TEXT);
    if (typeof code === "string") described.code = code.slice(0, LONGEST_TEXT);
    if (typeof code === "number") described.code = code;
    const text = JSON.stringify(data);
    if (text?.length <= LARGEST_DATA) described.data = JSON.parse(text);
  } catch { /* Data that JSON cannot hold is left out, and the rest still tells the story. */ }
  return described;
}

function rebuild({ name, message, code, data }: Described): Error {
  const error = new Error(message);
  // A stack made here would point at the caller's plumbing, not at the fault.
  error.stack = `${name}: ${message}`;
  return Object.assign(
    error,
    { name },
    code !== undefined && { code },
    data !== undefined && { data },
  );
}
