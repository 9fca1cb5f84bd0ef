import assert from "node:assert/strict";
import { joinFields, splitFields } from "./json_fields.ts";

const fieldsOf = (source: string) => Object.fromEntries(splitFields(source));

Deno.test("each field keeps its own text, whatever is nested or quoted in it", () => {
  const fields = {
    a: `{"a": [1, {"b": "}]"}], "c": 9007199254740993}`,
    'b":,': String.raw`"\\\",{\\"`,
    c: "1.0",
  };
  const source = joinFields(Object.entries(fields));
  assert.deepEqual(Object.keys(JSON.parse(source)), Object.keys(fields));
  assert.deepEqual(fieldsOf(source), fields);
});

Deno.test("text that is not JSON gives the fields that are whole", () => {
  assert.deepEqual(fieldsOf(` {"a": [NaN], "b" : -Infinity, "c": "x", "d": "cut`), {
    a: "[NaN]",
    b: "-Infinity",
    c: '"x"',
  });
  for (const source of ["", "{}", `[{"a": 1}]`, `"{"`]) assert.deepEqual(fieldsOf(source), {});
});
