// Messages to and from the client. Its header class checks, copies and searches the names again
// for each header that it adds or parses, so header blocks are written and read here instead.
import type { Frame, WireHeaders } from "../../core/packet.ts";
import { addHeader } from "../_shared/foreign_headers.ts";
import type { Msg, MsgHdrs } from "./client.ts";

const VERSION = "NATS/1.0";
const SLAB_SIZE = 64 * 1024;
const encoder = new TextEncoder();
const decoder = new TextDecoder();

export const NO_BYTES: Uint8Array = new Uint8Array(0);
/** The server's answer to a message that has a reply subject and no subscriber. */
export const NO_RESPONDERS = 503;

// Small blocks are cut from a slab, since allocating a buffer costs more than filling it.
let slab = new Uint8Array(SLAB_SIZE);
let used = 0;

/** Encoded headers. `encode` is all that the client asks of the headers it publishes. */
export class HeaderBlock {
  readonly #bytes: Uint8Array;

  /** `lines` is ASCII, and each line ends with CRLF. */
  constructor(lines: string) {
    const text = `${VERSION}\r\n${lines}\r\n`;
    if (used + text.length > slab.length) {
      slab = new Uint8Array(Math.max(SLAB_SIZE, text.length));
      used = 0;
    }
    this.#bytes = slab.subarray(used, used += text.length);
    encoder.encodeInto(text, this.#bytes);
  }

  get size(): number {
    return this.#bytes.length;
  }

  encode(): Uint8Array {
    return this.#bytes;
  }
}

export function headerBlock(headers: Readonly<WireHeaders>): HeaderBlock | undefined {
  let lines = "";
  for (const name in headers) lines += `${name}: ${headers[name]}\r\n`;
  return lines === "" ? undefined : new HeaderBlock(lines);
}

export function forClient(block: HeaderBlock | undefined): MsgHdrs | undefined {
  return block as MsgHdrs | undefined;
}

/** What came in a message. */
export interface Contents extends Frame {
  /** The code of a notice from the server, or 0. */
  readonly status: number;
}

/** How the client keeps a message: `hdr` bytes of headers (-1 for none), then the payload. */
interface RawMsg {
  readonly _rdata: Uint8Array;
  readonly _msg: { readonly hdr: number };
}

export function contentsOf(message: Msg): Contents {
  const { _rdata: raw, _msg: { hdr } } = message as unknown as RawMsg;
  return readContents(raw, Math.max(hdr, 0));
}

/** `raw` has headers up to `start`, and then the payload. */
export function readContents(raw: Uint8Array, start: number): Contents {
  // `subarray` would give a Node Buffer, which behaves unlike the bytes of other adapters.
  const payload = new Uint8Array(raw.buffer, raw.byteOffset + start, raw.length - start);
  const headers: WireHeaders = {};
  if (start === 0) return { payload, headers, status: 0 };

  const text = decoder.decode(new Uint8Array(raw.buffer, raw.byteOffset, start));
  let end = text.indexOf("\r\n");
  const status = end > VERSION.length ? parseInt(text.slice(VERSION.length, end)) || 0 : 0;
  while (end >= 0) {
    const line = end + 2;
    end = text.indexOf("\r\n", line);
    const colon = text.indexOf(":", line);
    if (colon < 0) break;
    if (colon === line || colon > end) continue;
    const name = text.slice(line, colon);
    // It is meant for the server, and differs from one send of a message to the next.
    if (name !== "Nats-Msg-Id") addHeader(headers, name, text.slice(colon + 1, end).trim());
  }
  return { payload, headers, status };
}
