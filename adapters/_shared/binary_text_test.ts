import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { bytesOfText, textOfBytes } from "./binary_text.ts";

Deno.test("UTF-8 is read as it is, and each other byte as a code unit of its own", () => {
  const bytes = Buffer.concat([Buffer.from("é💀\ufffd"), Buffer.of(0xff, 0x61, 0xe2, 0x82)]);
  assert.equal(textOfBytes(bytes), "é💀\ufffd\udcffa\udce2\udc82");
  assert.equal(textOfBytes(Buffer.from("aé"), 0, 2), "a\udcc3");
});

Deno.test("any bytes come back from their text", () => {
  const edges = [0, 0x61, 0x80, 0x90, 0xa0, 0xb2, 0xbf, 0xc0, 0xc3, 0xe0, 0xed, 0xf0, 0xf4, 0xff];
  for (let n = 0; n < edges.length ** 4; n++) {
    const digits = n.toString(edges.length).padStart(4, "0");
    const bytes = Buffer.from([...digits].map((digit) => edges[parseInt(digit, edges.length)]));
    assert.deepEqual(bytesOfText(textOfBytes(bytes)), bytes);
  }
});
