import assert from "node:assert/strict";
import { hashOf } from "./partitioner.ts";

Deno.test("keys hash as they do in Java's producer", () => {
  const java = {
    "21": -973932308,
    "foobar": -790332482,
    "a-little-bit-long-string": -985981536,
    "a-little-bit-longer-string": -1486304829,
    "abc": 479470107,
  };
  for (const [key, hash] of Object.entries(java)) {
    assert.equal(hashOf(new TextEncoder().encode(key)), hash & 0x7fffffff, key);
  }
});
