import assert from "node:assert/strict";
import { readFrames, writeFrames } from "./framing.ts";

const frames = [
  { label: "é\n", headers: { a: "b\r\n€" }, payload: Uint8Array.of(0xff, 0, 10) },
  { label: "", headers: {}, payload: new Uint8Array() },
];

Deno.test("frames come back as they were written", () => {
  assert.deepEqual(readFrames(writeFrames(frames)), frames);
});

Deno.test("the layout of a frame stays the same", () => {
  const bytes = writeFrames([{ label: "x", headers: {}, payload: Uint8Array.of(7) }]);
  assert.equal(new TextDecoder().decode(bytes), '\0\0\0\x08\0\0\0\x01["x",{}]\x07');
});

Deno.test("a frame that is cut short, or has a misshapen head, is not read", () => {
  const whole = writeFrames(frames.slice(0, 1));
  for (let length = 1; length < whole.length; length++) {
    assert.equal(readFrames(whole.subarray(0, length)), undefined);
  }
  for (const odd of [{ label: 1 }, { headers: null }, { headers: [] }, { headers: { a: 1 } }]) {
    assert.equal(readFrames(writeFrames([{ ...frames[0], ...odd as object }])), undefined);
  }
});
