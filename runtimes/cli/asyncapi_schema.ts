// A topic's schema as AsyncAPI wants it: JSON Schema draft 7, at a place inside a larger document.
import type { Schema } from "../../core/schema.ts";

type Json = Record<string, unknown>;

/** The Standard JSON Schema interface. */
interface Describing {
  readonly jsonSchema?: { input(options: { target: string; libraryOptions?: Json }): Json };
}

/** The keywords that hold a schema or a list of them, and those that hold schemas by name. */
const NESTED =
  /^((prefix|additional|unevaluated)Items|items|contains|(additional|unevaluated)Properties|propertyNames|not|if|then|else|(all|any|one)Of)$/;
const NAMED = /^(properties|patternProperties|definitions|\$defs|dependencies|dependentSchemas)$/;

/** Describes the input, because a sender sends what it was given. `home` is its own `$ref`. */
export function describeSchema(schema: Schema, home: string): Json {
  const { jsonSchema, vendor } = schema["~standard"] as Schema["~standard"] & Describing;
  if (!jsonSchema) throw new Error(`this ${vendor} schema has no Standard JSON Schema interface`);
  // Else one Date would cost a zod object its whole description.
  const libraryOptions = vendor === "zod" ? { unrepresentable: "any" } : undefined;
  const root = JSON.parse(JSON.stringify(jsonSchema.input({ target: "draft-07", libraryOptions })));

  const nodes = [...walk(root, home)];
  const homes = new Map([["", home]]);
  for (const [node, place] of nodes) {
    const id = node.$id ?? node.id;
    if (typeof id === "string") homes.set(id.replace(/#$/, ""), place);
    if (typeof node.$anchor === "string") homes.set(`#${node.$anchor}`, place);
  }
  for (const [node] of nodes) {
    if (typeof node.$ref === "string") node.$ref = relocate(node.$ref, homes);
    toDraft7(node);
  }
  return root;
}

function* walk(node: unknown, place: string): Generator<[Json, string]> {
  if (typeof node !== "object" || node === null || Array.isArray(node)) return;
  yield [node as Json, place];
  for (const [keyword, value] of Object.entries(node)) {
    if (NAMED.test(keyword) || (NESTED.test(keyword) && Array.isArray(value))) {
      for (const [name, inner] of Object.entries(value ?? {})) {
        const step = encodeURIComponent(name.replaceAll("~", "~0").replaceAll("/", "~1"));
        yield* walk(inner, `${place}/${keyword}/${step}`);
      }
    } else if (NESTED.test(keyword)) yield* walk(value, `${place}/${keyword}`);
  }
}

function relocate(reference: string, homes: Map<string, string>): string {
  const [base, fragment = ""] = reference.split("#");
  const anchored = fragment !== "" && !fragment.startsWith("/");
  const home = homes.get(anchored ? `#${fragment}` : base);
  if (home === undefined) throw new Error(`it refers to ${reference}, which it does not hold`);
  return anchored ? home : home + fragment;
}

/** `jsonSchema()` gives its source in whichever draft that was written. */
function toDraft7(node: Json): void {
  for (const keyword of ["$schema", "$id", "id", "$anchor"]) delete node[keyword];
  // AsyncAPI has its own keyword of this name, which is a string.
  if (typeof node.discriminator === "object") delete node.discriminator;
  for (const [flag, bound] of [["exclusiveMinimum", "minimum"], ["exclusiveMaximum", "maximum"]]) {
    if (node[flag] === true) [node[flag], node[bound]] = [node[bound], undefined];
    else if (node[flag] === false) delete node[flag];
  }
  if (Array.isArray(node.prefixItems)) {
    [node.items, node.additionalItems] = [node.prefixItems, node.items];
    delete node.prefixItems;
  }
}
