// The client's parser makes a view of each word of a message's line, and copies a body that spans
// two reads up to three times. So messages are read here, and it is left with the rest.
import { Buffer } from "node:buffer";
import { type Contents, NO_BYTES, readContents } from "./wire.ts";

const LF = 10;
const CRLF = 2;
const PLAIN = /^MSG ([^ ]+) (\d+) +(?:([^ ]+) )?()(\d+)\r\n$/;
const WITH_HEADERS = /^HMSG ([^ ]+) (\d+) +(?:([^ ]+) )?(\d+) (\d+)\r\n$/;
/** A Buffer's own is slower. */
const { indexOf } = Uint8Array.prototype;

export interface Incoming extends Contents {
  readonly subject: string;
  readonly reply: string | undefined;
}

export type Receive = (message: Incoming) => void;

/** What a message's line says. */
interface Announced {
  readonly line: string;
  readonly subject: string;
  readonly sid: number;
  readonly reply: string | undefined;
  readonly headerSize: number;
  /** Of all that follows the line: headers, payload and a line end. */
  readonly size: number;
}

/** Splits what a server sends, however it is cut into chunks. */
export class Reader {
  /** By subscription id. */
  readonly receivers: Map<number, Receive> = new Map();
  #partialLine?: Buffer;
  #announced?: Announced;
  #partialBody?: Buffer;
  #filled = 0;

  /** `passOn` is given, in order, all but the messages that have a receiver. */
  constructor(private readonly passOn: (bytes: Uint8Array) => void) {}

  read(bytes: Uint8Array): void {
    const chunk = Buffer.isBuffer(bytes)
      ? bytes
      : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < chunk.length;) {
      at = this.#announced ? this.#readBody(this.#announced, chunk, at) : this.#readLine(chunk, at);
    }
  }

  #readLine(chunk: Buffer, at: number): number {
    const end = indexOf.call(chunk, LF, at) + 1 || chunk.length;
    const earlier = this.#partialLine;
    const whole = chunk[end - 1] === LF;
    if (whole && !earlier) this.#takeLine(chunk.toString("utf8", at, end));
    else {
      const line = Buffer.concat([earlier ?? NO_BYTES, chunk.subarray(at, end)]);
      this.#partialLine = whole ? undefined : line;
      if (whole) this.#takeLine(line.toString());
    }
    return end;
  }

  #takeLine(line: string): void {
    this.#announced = announcedBy(line);
    if (!this.#announced) this.passOn(Buffer.from(line));
  }

  #readBody(announced: Announced, chunk: Buffer, at: number): number {
    const end = Math.min(at + announced.size - this.#filled, chunk.length);
    if (end - at === announced.size) this.#deliver(announced, chunk, at);
    else {
      const body = this.#partialBody ??= Buffer.allocUnsafe(announced.size);
      this.#filled += chunk.copy(body, this.#filled, at, end);
      if (this.#filled === announced.size) this.#deliver(announced, body, 0);
    }
    return end;
  }

  #deliver({ line, subject, sid, reply, headerSize, size }: Announced, raw: Buffer, at: number) {
    this.#announced = this.#partialBody = undefined;
    this.#filled = 0;
    const end = at + size;
    const receive = this.receivers.get(sid);
    if (!receive) return this.passOn(Buffer.concat([Buffer.from(line), raw.subarray(at, end)]));
    const contents = readContents(raw, at, at + headerSize, end - CRLF);
    const { payload, headers, status, statusText } = contents;
    receive({ subject, reply, payload, headers, status, statusText });
  }
}

function announcedBy(line: string): Announced | undefined {
  const words = (line[0] === "H" ? WITH_HEADERS : PLAIN).exec(line);
  if (!words) return undefined;
  return {
    line,
    subject: words[1],
    sid: Number(words[2]),
    reply: words[3],
    headerSize: Number(words[4]),
    size: Number(words[5]) + CRLF,
  };
}
