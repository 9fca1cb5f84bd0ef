// A message's headers and payload, as an HTTP request or response carries them.
import { Buffer, isUtf8 } from "node:buffer";
import type { IncomingMessage } from "node:http";
import { WaybillError } from "../../core/errors.ts";
import type { WireHeaders } from "../../core/packet.ts";
import { CALL, CHAIN, COUNT, FRAME, FROM, SKIP, UPLOAD } from "../../core/wire.ts";
import { addHeader } from "../_shared/foreign_headers.ts";
import { TOKENS } from "./tokens.ts";

/** `true` makes a POST an event, and `false` leaves it a call. */
export const EVENT = "waybill-event";
/** How long a plain client will wait for its answer. */
export const TIMEOUT = "waybill-timeout";
/** The most that a timer can wait. */
export const LONGEST_TIMEOUT = 2 ** 31 - 1;

/** These describe one exchange, and are no part of the message in it. */
export const OF_THE_EXCHANGE: ReadonlySet<string> = new Set([
  ...["host", "connection", "keep-alive", "upgrade", "expect", "te", "trailer"],
  ...["content-length", "transfer-encoding", "accept-encoding", "http2-settings"],
  ...[EVENT, TIMEOUT, TOKENS, CALL, CHAIN, SKIP, UPLOAD, FRAME, FROM, COUNT],
]);

/** Headers end up in dead letters and logs, where credentials must not. */
const CREDENTIALS: ReadonlySet<string> = new Set([
  "authorization",
  "proxy-authorization",
  "cookie",
]);

export function messageHeaders({ rawHeaders }: IncomingMessage): WireHeaders {
  const headers: WireHeaders = {};
  for (let i = 0; i < rawHeaders.length; i += 2) {
    const name = rawHeaders[i].toLowerCase();
    if (OF_THE_EXCHANGE.has(name) || CREDENTIALS.has(name)) continue;
    addHeader(headers, name, headerText(rawHeaders[i + 1]));
  }
  return headers;
}

/** The parser reads Latin-1, which is what Python writes. Most other clients write UTF-8. */
function headerText(value: string): string {
  if (!/[^ -~]/.test(value)) return value;
  const bytes = Buffer.from(value, "latin1");
  return isUtf8(bytes) ? bytes.toString() : value;
}

/** Rejects as soon as the payload is known to pass `limit`, and discards the rest of it. */
export function readPayload(
  message: IncomingMessage,
  limit: number,
  what: string,
): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    message.on("data", (chunk: Buffer) => {
      if (size > limit) return;
      if ((size += chunk.length) <= limit) return void chunks.push(chunk);
      chunks.length = 0;
      reject(tooLarge(what, limit));
    });
    message.on("end", () => {
      const { buffer, byteOffset, length } = Buffer.concat(chunks);
      resolve(new Uint8Array(buffer, byteOffset, length));
    });
    message.on("error", (cause) => {
      reject(new WaybillError("unavailable", `${what} was cut short`, { cause }));
    });
  });
}

export function tooLarge(what: string, limit: number): WaybillError {
  return new WaybillError("too_large", `${what} is over limits.body, which is ${limit} bytes`);
}
