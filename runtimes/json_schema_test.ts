import assert from "node:assert/strict";
import { jsonSchema } from "./json_schema.ts";

const validate = async (schema: object, value: unknown) =>
  await jsonSchema(schema)["~standard"].validate(value);
const accepts = async (schema: object, value: unknown) => !(await validate(schema, value)).issues;

Deno.test("a valid value is returned as it is, and a fault is given with its path", async () => {
  const schema = {
    properties: { "a/b": { items: { $ref: "#/definitions/count" } } },
    definitions: { count: { type: "integer" } },
  };
  assert.deepEqual(await validate(schema, { "a/b": [1] }), { value: { "a/b": [1] } });
  const { issues } = await validate(schema, { "a/b": [1, "two"] });
  assert.deepEqual(issues?.map(({ path }) => path), [["a/b", "1"]]);
  assert.match(issues![0].message, /integer/);
});

Deno.test("draft 4's exclusive bounds work, with or without $schema", async () => {
  for (const draft of [{}, { $schema: "http://json-schema.org/draft-04/schema#" }]) {
    const schema = { ...draft, minimum: 5, exclusiveMinimum: true };
    assert.deepEqual([await accepts(schema, 5), await accepts(schema, 6)], [false, true]);
  }
  assert.equal(await accepts({ exclusiveMinimum: 5 }, 5), false);
});

Deno.test("keywords beside $ref count from 2019-09 on", async () => {
  const schema = { $ref: "#/definitions/any", definitions: { any: {} }, type: "string" };
  assert.ok(await accepts({ ...schema, $schema: "http://json-schema.org/draft-07/schema#" }, 1));
  assert.ok(
    !await accepts({ ...schema, $schema: "https://json-schema.org/draft/2020-12/schema" }, 1),
  );
});

Deno.test("values that JSON lacks are invalid, not a crash", async () => {
  for (const value of [undefined, 1n, () => {}]) {
    assert.ok(!await accepts({ type: "object" }, value));
  }
});

Deno.test("the source schema is left alone and stays reachable", async () => {
  const source = Object.freeze({ type: "string" });
  const standard = jsonSchema(source)["~standard"];
  assert.deepEqual(await standard.validate("a"), { value: "a" });
  assert.deepEqual(Reflect.get(standard, "jsonSchema").input(), source);
});

Deno.test("a schema that cannot work is a config error", async () => {
  assert.throws(() => jsonSchema([]), { code: "config" });
  await assert.rejects(validate({ $ref: "#/missing" }, 1), { code: "config", message: /missing/ });
});
