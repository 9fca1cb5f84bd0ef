import assert from "node:assert/strict";
import { crc32c } from "./crc32c.ts";

Deno.test("CRC-32C gives the standard check values", () => {
  assert.equal(crc32c(new Uint8Array()), 0);
  assert.equal(crc32c(new TextEncoder().encode("123456789")), 0xe3069283);
  assert.equal(crc32c(new Uint8Array(32)), 0x8a9136aa);
  assert.equal(crc32c(new Uint8Array(32).fill(0xff)), 0x62a8ab43);
});

Deno.test("CRC-32C reads only its part of a buffer, wherever that starts", () => {
  const bytes = Uint8Array.from({ length: 40 }, (_, at) => at - 3);
  assert.equal(crc32c(bytes.subarray(3, 35)), 0x46dd794e);
});
