import { WaybillError } from "./errors.ts";

/** Turns bodies into bytes and back. Both methods throw on what they cannot handle. */
export interface Codec {
  /** Travels as `content-type`, and picks this codec at the receiver. */
  readonly contentType: string;
  /** Is never given `undefined` or a `Uint8Array`: those travel as they are. */
  encode(value: unknown): Uint8Array;
  /** Must not change `payload`, which other groups and later attempts read too. */
  decode(payload: Uint8Array): unknown;
}

/** The codec itself needs a library, so a runtime brings it. */
export const MSGPACK_TYPE = "application/msgpack";

export const EMPTY: Uint8Array = new Uint8Array(0);

const encoder = new TextEncoder();
const strictDecoder = new TextDecoder("utf-8", { fatal: true });
const lenientDecoder = new TextDecoder();
const verbatimDecoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

// Allocating a buffer costs more than encoding a small body, so small bodies share one.
const SLAB_SIZE = 32 * 1024;
let slab = new ArrayBuffer(0);
let used = 0;

function utf8(text: string): Uint8Array {
  const most = text.length * 3;
  if (most > SLAB_SIZE / 4) return largeUtf8(text);
  if (used + most > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_SIZE);
    used = 0;
  }
  const { written } = encoder.encodeInto(text, new Uint8Array(slab, used, most));
  const payload = new Uint8Array(slab, used, written);
  used += written;
  return payload;
}

/** Filling a buffer is several times quicker than `encode`, and ASCII fits one of its own length. */
function largeUtf8(text: string): Uint8Array {
  const ascii = new Uint8Array(text.length);
  const { read, written } = encoder.encodeInto(text, ascii);
  if (read === text.length) return ascii;
  const rest = encoder.encode(text.slice(read));
  const whole = new Uint8Array(written + rest.length);
  whole.set(ascii.subarray(0, written));
  whole.set(rest, written);
  return whole;
}

/** A strict decoder is several times slower, so it only sees what may have been malformed. */
export function jsonText(payload: Uint8Array): string {
  const text = lenientDecoder.decode(payload);
  return text.includes("\ufffd") ? strictDecoder.decode(payload) : text;
}

export function parseJson(
  source: string,
  parse: (source: string) => unknown = JSON.parse,
): unknown {
  try {
    return parse(source);
  } catch {
    // The parser's own message quotes the body, which must stay out of logs.
    throw new SyntaxError("it is not valid JSON");
  }
}

export const json: Codec = {
  contentType: "application/json",
  encode: (value) => utf8(JSON.stringify(value) ?? ""),
  decode: (payload) => payload.length === 0 ? undefined : parseJson(jsonText(payload)),
};

export const text: Codec = {
  contentType: "text/plain",
  encode(value) {
    if (typeof value !== "string") throw wrongType("a string", value);
    if (!value.isWellFormed()) throw new TypeError("UTF-8 cannot hold half of a surrogate pair");
    return utf8(value);
  },
  decode: (payload) => verbatimDecoder.decode(payload),
};

export const bytes: Codec = {
  contentType: "application/octet-stream",
  encode(value) {
    throw wrongType("a Uint8Array", value);
  },
  // A copy, since other groups and later attempts read the same payload.
  decode: (payload) => new Uint8Array(payload),
};

function wrongType(expected: string, value: unknown): WaybillError {
  return new WaybillError("invalid", `expected ${expected}; received ${typeof value}`);
}
