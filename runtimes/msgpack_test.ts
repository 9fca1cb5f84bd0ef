import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { loadMsgpack, msgpack } from "./msgpack.ts";

await loadMsgpack();

const fromHex = (hex: string) => msgpack.decode(Buffer.from(hex, "hex"));

Deno.test("dates, BigInts of any size and nested bytes survive", () => {
  const value = {
    at: new Date("2026-01-02T03:04:05.678Z"),
    big: [0n, -5n, 2n ** 63n, -(10n ** 40n)],
    numbers: [1, -1.5, 2 ** 40, Number.MAX_SAFE_INTEGER],
    nested: { bytes: new Uint8Array([0, 255]), none: null, text: "é" },
  };
  assert.deepEqual(msgpack.decode(msgpack.encode(value)), value);
  assert.equal(msgpack.decode(msgpack.encode(7n)), 7n);
});

Deno.test("an undefined field is left out, as in JSON", () => {
  assert.deepEqual(msgpack.decode(msgpack.encode({ a: undefined })), {});
});

Deno.test("a plain client's 64-bit integers lose nothing", () => {
  assert.equal(fromHex("cf0000010000000000"), 2 ** 40);
  assert.equal(fromHex("cfffffffffffffffff"), 2n ** 64n - 1n);
});

Deno.test("changing decoded bytes leaves the payload alone", () => {
  const payload = msgpack.encode([new Uint8Array([1])]);
  (msgpack.decode(payload) as Uint8Array[])[0][0] = 2;
  assert.deepEqual(msgpack.decode(payload), [new Uint8Array([1])]);
});

Deno.test("what cannot travel throws, and the codec works afterwards", () => {
  const cycle: unknown[] = [];
  cycle.push(cycle);
  for (const value of [cycle, () => {}, new Date(NaN)]) assert.throws(() => msgpack.encode(value));
  for (const hex of ["c1", "92", "0101"]) assert.throws(() => fromHex(hex));
  assert.deepEqual(msgpack.decode(msgpack.encode([1])), [1]);
});

Deno.test("a plain client's 64-bit integers are written back as they came", () => {
  // The largest, the smallest, and two that are read as numbers, beside a foreign extension.
  const all = "95cfffffffffffffffffd38000000000000000cf0000010000000000d3ffffff0000000000d40507";
  assert.equal(Buffer.from(msgpack.encode(fromHex(all))).toString("hex"), all);
});

Deno.test("a BigInt that release 0.1 wrote as an extension is read", () => {
  assert.equal(fromHex(`c71300${Buffer.from(`${2n ** 60n}`).toString("hex")}`), 2n ** 60n);
});
