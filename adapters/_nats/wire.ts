// Messages in NATS's own form. The client's header class checks, copies and searches the names
// again for each header that it adds or parses, and its `publish` allocates for each message.
import { Buffer } from "node:buffer";
import { noteAltered } from "../../core/altered_headers.ts";
import type { Frame, WireHeaders } from "../../core/packet.ts";
import { ID } from "../../core/wire.ts";
import { textOfBytes } from "../_shared/binary_text.ts";
import { addHeader } from "../_shared/foreign_headers.ts";
import type { WriteBuffer } from "../_shared/write_buffer.ts";

const VERSION = "NATS/1.0";
const SEND_ID = "Nats-Msg-Id";

export const NO_BYTES: Uint8Array = new Uint8Array(0);
/** The server's answer to a message that has a reply subject and no subscriber. */
export const NO_RESPONDERS = 503;

/** A message's headers, as they are sent. */
export class HeaderBlock {
  readonly text: string;
  readonly size: number;

  /** Each of `lines` ends with CRLF. */
  constructor(lines: string) {
    this.text = `${VERSION}\r\n${lines}\r\n`;
    this.size = Buffer.byteLength(this.text);
  }
}

export function headerBlock(headers: Readonly<WireHeaders>): HeaderBlock | undefined {
  let lines = "";
  for (const name in headers) lines += `${name}: ${headers[name]}\r\n`;
  return lines === "" ? undefined : new HeaderBlock(lines);
}

export function writeMessage(
  out: WriteBuffer,
  subject: string,
  payload: Uint8Array,
  block?: HeaderBlock,
  reply?: string,
): void {
  const subjects = reply === undefined ? subject : `${subject} ${reply}`;
  const head = block
    ? `HPUB ${subjects} ${block.size} ${block.size + payload.length}\r\n${block.text}`
    : `PUB ${subjects} ${payload.length}\r\n`;
  const at = out.text(head, out.begin(3 * head.length + payload.length + 2));
  out.bytes.set(payload, at);
  out.commit(out.text("\r\n", at + payload.length));
}

/** What came in a message. */
export interface Contents extends Frame {
  /** The code of a notice from the server, or 0. */
  readonly status: number;
  /** The words that follow the code. */
  readonly statusText: string;
}

/** `raw` has headers from `from` to `start`, and then the payload up to `stop`. */
export function readContents(raw: Buffer, from: number, start: number, stop: number): Contents {
  // `subarray` would give a Node Buffer, which behaves unlike the bytes of other adapters.
  const payload = new Uint8Array(raw.buffer, raw.byteOffset + start, stop - start);
  const headers: WireHeaders = {};
  if (start === from) return { payload, headers, status: 0, statusText: "" };

  const text = textOfBytes(raw, from, start);
  let end = text.indexOf("\r\n");
  const status = end > VERSION.length ? parseInt(text.slice(VERSION.length, end)) || 0 : 0;
  const statusText = status === 0 ? "" : text.slice(`${VERSION} ${status} `.length, end);
  let sendId: string | undefined;
  for (let colon = 0; end >= 0;) {
    const line = end + 2;
    end = text.indexOf("\r\n", line);
    if (end <= line) continue;
    // Looking afresh from each line that has none would take quadratic time.
    if (colon >= 0 && colon < line) colon = text.indexOf(":", line);
    if (colon <= line || colon > end) {
      noteAltered(headers, "", "a line with no name or no colon is left out");
      continue;
    }
    const name = text.slice(line, colon);
    const value = text.slice(colon + 1, end).trim();
    if (name === SEND_ID) sendId = value;
    else addHeader(headers, name, value);
  }
  // Waybill's own is meant for the server, and differs from one send of a message to the next.
  if (sendId !== undefined && !(ID in headers)) addHeader(headers, SEND_ID, sendId);
  return { payload, headers, status, statusText };
}
