import assert from "node:assert/strict";
import { jsonBigInt, loadJsonBigInt } from "./json_bigint.ts";

await loadJsonBigInt();

const decode = (source: string) => jsonBigInt.decode(new TextEncoder().encode(source));

Deno.test("only an integer past 2^53 becomes a BigInt, and is written back as it came", () => {
  const source = '[9007199254740991,9007199254740992,-18446744073709551617,1e+300,"12n"]';
  const value = decode(source);
  assert.deepEqual(value, [2 ** 53 - 1, 2n ** 53n, -(2n ** 64n) - 1n, 1e300, "12n"]);
  assert.equal(new TextDecoder().decode(jsonBigInt.encode(value)), source);
});

Deno.test("odd keys are read as JSON.parse reads them", () => {
  const fields = '"a":1,"a":2,"__proto__":{"b":1},"isLosslessNumber":true';
  const value = decode(`{${fields},"id":9007199254740993}`);
  assert.deepEqual(value, { ...JSON.parse(`{${fields}}`), id: 9007199254740993n });
  assert.deepEqual(jsonBigInt.decode(jsonBigInt.encode(value)), value);
});

Deno.test("an error does not quote the body", () => {
  assert.throws(() => decode("[9007199254740993,secret]"), { message: "it is not valid JSON" });
});
