import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5";
import { hasRoundedInteger } from "./rounded_integers.ts";

const found = (source: string) => hasRoundedInteger(new TextEncoder().encode(source), source);

/** At every position between the bytes that are sampled. */
function assertFound(source: string, expected: boolean): void {
  for (let spaces = 0; spaces < 40; spaces++) {
    const padded = " ".repeat(spaces) + source;
    assert.equal(found(padded), expected, `${source} after ${spaces} spaces`);
  }
}

Deno.test("an integer whose digits would change is found wherever it stands", () => {
  for (
    const source of [
      "9007199254740993",
      "[1,-9007199254740993]",
      '{"a\\\\":1700000000123456789}',
      '["1700000000123456789",0.30000000000000004,1700000000123456789]',
      `["${'xé\\"'.repeat(50)}${"x".repeat(900)}",9007199254740993]`,
      `[${"true,false,null,1E2,{},[],".repeat(60)}9007199254740993,"x"]`,
      `["${'x\\"'.repeat(300)}${"x".repeat(900)}",9007199254740993]`,
      `1${"0".repeat(400)}`,
    ]
  ) assertFound(source, true);
});

Deno.test("digits in strings, fractions and integers that come back the same are not", () => {
  for (
    const source of [
      "9007199254740991",
      JSON.stringify(2 ** 60),
      '"1700000000123456789"',
      '"a \\" 1700000000123456789 b"',
      "[0.12345678901234567891,12345678901234567891.5,12345678901234567891e-3]",
      "1e-00000000000000000001",
    ]
  ) assertFound(source, false);
});

Deno.test("one such integer is found among any other values, and none without it", () => {
  const filler = fc.array(fc.oneof(fc.jsonValue(), fc.string({ minLength: 600, maxLength: 700 })));
  fc.assert(fc.property(filler, filler, (before, after) => {
    const around = (middle: string) =>
      `[${JSON.stringify(before)},${middle},${JSON.stringify(after)}]`;
    assert.equal(found(around("9007199254740993")), true);
    assert.equal(found(around("9007199254740992")), false);
  }));
});
