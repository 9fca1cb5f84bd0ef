import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { textLines } from "./text_lines.ts";

async function read(bytes: Uint8Array, size: number) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  return (await Array.fromAsync(textLines(chunks(), 50))).map(({ number, text }) => [number, text]);
}

Deno.test("lines read the same in every encoding and ending, wherever a chunk ends", async () => {
  const encodings = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, "utf16le"),
    (text) => Buffer.from(text, "utf16le").swap16(),
  ];
  for (const encode of encodings) {
    for (const mark of ["", "\ufeff"]) {
      for (const ending of ["\n", "\r\n", "\r"]) {
        const bytes = encode(mark + ['"é😀\u010a"', "", " \t", "2"].join(ending));
        for (const size of [1, 3, 1000]) {
          assert.deepEqual(await read(bytes, size), [[1, '"é😀\u010a"'], [4, "2"]]);
        }
      }
    }
  }
});

Deno.test("a code page, and a line with no end, are refused by line number", async () => {
  await assert.rejects(read(Buffer.from('1\n"é"\n', "latin1"), 100), /line 2 is not UTF-8/);
  await assert.rejects(read(Buffer.from(`1\n${"x".repeat(99)}`), 10), /line 2 is longer than 50/);
});
