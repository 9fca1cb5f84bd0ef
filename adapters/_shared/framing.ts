// Frames as bytes, for transports that have no headers of their own. Each is: the length of its
// head and of its payload (32 bits each, big-endian), the head (`[label, headers]` in JSON), the
// payload. Frames may follow one another. Running versions meet here: the layout must not change.
import { Buffer } from "node:buffer";
import type { Frame, WireHeaders } from "../../core/packet.ts";

const LENGTHS = 8;

export interface LabelledFrame extends Frame {
  /** Whatever the transport needs to say beside the headers, such as a topic or a slot. */
  readonly label: string;
}

export function writeFrames(frames: readonly LabelledFrame[]): Uint8Array {
  const heads = frames.map(({ label, headers }) => JSON.stringify([label, headers]));
  let size = 0;
  for (let i = 0; i < frames.length; i++) {
    size += LENGTHS + Buffer.byteLength(heads[i]) + frames[i].payload.length;
  }
  const bytes = Buffer.allocUnsafe(size);
  for (let i = 0, at = 0; i < frames.length; i++) {
    const { payload } = frames[i];
    const headLength = bytes.write(heads[i], at + LENGTHS);
    bytes.writeUInt32BE(headLength, at);
    bytes.writeUInt32BE(payload.length, at + 4);
    bytes.set(payload, at += LENGTHS + headLength);
    at += payload.length;
  }
  return bytes;
}

/** The payloads are views of `source`. Gives `undefined` unless all of it is whole frames. */
export function readFrames(source: Uint8Array): LabelledFrame[] | undefined {
  const bytes = Buffer.from(source.buffer, source.byteOffset, source.length);
  const frames: LabelledFrame[] = [];
  for (let at = 0; at < bytes.length;) {
    if (at + LENGTHS > bytes.length) return undefined;
    const start = at + LENGTHS + bytes.readUInt32BE(at);
    const length = bytes.readUInt32BE(at + 4);
    if (start + length > bytes.length) return undefined;
    const head = readHead(bytes.toString("utf8", at + LENGTHS, start));
    if (!head) return undefined;
    // `subarray` would give a Node Buffer, which behaves unlike the bytes of other adapters.
    const payload = new Uint8Array(bytes.buffer, bytes.byteOffset + start, length);
    frames.push({ label: head[0], headers: head[1], payload });
    at = start + length;
  }
  return frames;
}

function readHead(text: string): [label: string, headers: WireHeaders] | undefined {
  try {
    const [label, headers] = JSON.parse(text);
    if (typeof label !== "string" || Object.getPrototypeOf(headers) !== Object.prototype) return;
    for (const name in headers) if (typeof headers[name] !== "string") return;
    return [label, headers];
  } catch {
    return undefined;
  }
}
