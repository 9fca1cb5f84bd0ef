import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5";
import {
  carryHeaders,
  escapeValue,
  headersSize,
  readHeaders,
  unescapeValue,
  writeHeaders,
} from "./headers.ts";
import { RESERVED } from "./wire.ts";

const RUNS = { seed: 1, numRuns: 2000 };
const MARKER = "utf-8''";
const AWKWARD = [MARKER, "%", "%41", "%u0041", "%C3", " ", "\t", "\r\n", "\0", "\x7f", "\ufeff"];

const pieces = fc.oneof(
  fc.constantFrom(...AWKWARD, "\ud83d", "\ude00"),
  fc.string({ maxLength: 3 }),
  fc.string({ unit: "binary", maxLength: 2 }),
);
const values = fc.array(pieces, { maxLength: 6 }).map((parts) => parts.join(""));
const names = fc.stringMatching(/^x[A-Za-z0-9_.-]{0,8}$/);
const entries = fc.uniqueArray(fc.tuple(names, values), {
  selector: ([name]) => name.toLowerCase(),
});

function written(headers) {
  const wire = {};
  writeHeaders(headers, wire);
  return wire;
}

Deno.test("any string comes back unchanged, half a surrogate pair included", async () => {
  const property = fc.property(values, (value) => unescapeValue(escapeValue(value)) === value);
  await fc.assert(property, RUNS);
});

Deno.test("the wire form is printable ASCII, never empty, with nothing to trim", async () => {
  const property = fc.property(values, (value) => {
    const wire = escapeValue(value);
    assert.ok(new TextEncoder().encode(wire).every((byte) => byte >= 32 && byte < 127));
    assert.notEqual(wire, "");
    assert.equal(new Headers({ name: wire }).get("name"), wire);
  });
  await fc.assert(property, RUNS);
});

Deno.test("a plain client reads a value as it is, or with an ordinary percent decoder", async () => {
  const property = fc.property(values.filter((value) => value.isWellFormed()), (value) => {
    const wire = escapeValue(value);
    const read = wire.startsWith(MARKER) ? decodeURIComponent(wire.slice(MARKER.length)) : wire;
    assert.equal(read, value);
  });
  await fc.assert(property, RUNS);
  assert.equal(escapeValue("50% off; see a/b"), "50% off; see a/b");
});

Deno.test("a plain client's text that only looks escaped is left alone", () => {
  for (const text of ["%41", `${MARKER}%C3`, `${MARKER}%FF%FE`]) {
    assert.equal(unescapeValue(text), text);
  }
});

Deno.test("headers arrive under lower-case names, and are measured as lines", async () => {
  const property = fc.property(entries, (given) => {
    const wire = written(Object.fromEntries(given));
    const arrived = { ...wire, "waybill-id": "1", "waybill-key": "key" };
    const lowered = given.map(([name, value]) => [name.toLowerCase(), value]);
    assert.deepEqual(readHeaders(arrived), Object.fromEntries(lowered));
    const lines = Object.entries(wire).map(([name, value]) => `${name}: ${value}\r\n`);
    assert.equal(headersSize(arrived), lines.join("").length + "key".length);
  });
  await fc.assert(property, { ...RUNS, numRuns: 200 });
});

Deno.test("a header that cannot travel, or is Waybill's own, is refused", () => {
  const own = [...RESERVED].map((name) => name.toUpperCase());
  for (const name of ["", "a b", "a:b", "a\n", "é", "a".repeat(201), "__proto__", ...own]) {
    assert.throws(() => written({ [name]: "value" }), { code: "invalid" }, name);
  }
  for (const headers of [{ count: 1 }, null, "text", new Map(), new Headers()]) {
    assert.throws(() => written(headers), { code: "invalid" });
  }
});

Deno.test("waybill-headers carries names that cannot travel, and no others", () => {
  const arrived = { "a b": "é", "": "x", plain: "1" };
  const wire = {};
  carryHeaders(arrived, wire);
  assert.deepEqual(Object.keys(wire), ["plain", "waybill-headers"]);
  assert.deepEqual(readHeaders(wire), arrived);
  for (const value of ['{"authorization":"x"}', '{"__proto__":"x"}', '{"a b":1}', "null", "{"]) {
    assert.deepEqual(readHeaders({ "waybill-headers": value }), { "waybill-headers": value });
  }
});
