// What each end says of itself in READY or INITIATE.
import { Buffer } from "node:buffer";
import { Breach } from "./breach.ts";

export function writeMetadata(properties: Readonly<Record<string, string>>): Uint8Array {
  return Buffer.concat(
    Object.entries(properties).flatMap(([name, text]) => {
      const value = Buffer.from(text);
      const length = Buffer.alloc(4);
      length.writeUInt32BE(value.length);
      return [Uint8Array.of(name.length), Buffer.from(name), length, value];
    }),
  );
}

/** Names are given in lower case. */
export function readMetadata(data: Uint8Array): Map<string, string> {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
  const properties = new Map<string, string>();
  for (let at = 0; at < bytes.length;) {
    const start = at + 1 + bytes[at] + 4;
    const end = start > bytes.length ? Infinity : start + bytes.readUInt32BE(start - 4);
    if (end > bytes.length) throw new Breach("a property of the handshake is cut short");
    const name = bytes.toString("latin1", at + 1, start - 4).toLowerCase();
    properties.set(name, bytes.toString("utf8", start, at = end));
  }
  return properties;
}
