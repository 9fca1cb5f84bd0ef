// Keys and headers are strings, and a plain client's may be any bytes. As in Python's
// "surrogateescape", a byte that is no part of UTF-8 becomes the code unit U+DC00 plus its value.
import { Buffer, isUtf8 } from "node:buffer";

const ESCAPE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

/** Different bytes always give different text, and `bytesOfText` gives them back. */
export function textOfBytes(bytes: Buffer, start = 0, end = bytes.length): string {
  const lenient = bytes.toString("utf8", start, end);
  if (!lenient.includes("\ufffd")) return lenient;
  let text = "";
  for (let at = start; at < end;) {
    const lead = bytes[at];
    const size = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    const valid = size === 1 || (at + size <= end && isUtf8(bytes.subarray(at, at + size)));
    text += valid ? bytes.toString("utf8", at, at + size) : String.fromCharCode(ESCAPE + lead);
    at += valid ? size : 1;
  }
  return text;
}

export function bytesOfText(text: string): Buffer {
  if (text.isWellFormed()) return Buffer.from(text);
  return Buffer.concat(
    text.split(ESCAPED_BYTE).map((part, index) =>
      index % 2 === 0 ? Buffer.from(part) : Buffer.of(part.charCodeAt(0) - ESCAPE)
    ),
  );
}
