import assert from "node:assert/strict";
import { json } from "./codec.ts";

Deno.test("JSON of any length comes back whole, the replacement character included", () => {
  for (const count of [1, 70_000]) {
    for (const last of ["x", "é", "😀", "\ufffd"]) {
      const value = "x".repeat(count) + last;
      assert.equal(json.decode(json.encode(value)), value);
    }
  }
});

Deno.test("JSON that is not UTF-8 is refused", () => {
  assert.throws(() => json.decode(Uint8Array.of(0x22, 0xff, 0x22)), TypeError);
});
