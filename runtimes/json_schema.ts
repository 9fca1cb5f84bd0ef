// JSON Schema as a Standard Schema.
import { messageOf, WaybillError } from "../core/errors.ts";
import type { Schema } from "../core/schema.ts";

type Library = Awaited<ReturnType<typeof importLibrary>>;
type Validator = InstanceType<Library["Validator"]>;
type Fault = ReturnType<Validator["validate"]>["errors"][number];
type Result<T> = { value: T } | { issues: { message: string; path?: string[] }[] };

const importLibrary = () => import("npm:@cfworker/json-schema@^4.1.8");
let library: Library | undefined;
let loading: Promise<Library> | undefined;

/**
 * Wraps a JSON Schema, draft 4 to 2020-12, for a topic's `body` or `reply`. `$schema` picks the
 * draft. Values are checked and never changed, so `default` fills nothing in.
 */
export function jsonSchema<T = unknown>(schema: object): Schema<T> {
  const source = copyOf(schema);
  const draft = draftOf(source);
  let validator: Validator | undefined;

  function validate(value: unknown): Result<T> | Promise<Result<T>> {
    if (!library) {
      loading ??= importLibrary().then((loaded) => library = loaded);
      return loading.then(() => validate(value));
    }
    if (value === undefined) return { issues: [{ message: "A value is required." }] };
    try {
      // The validator marks the objects that it is given.
      validator ??= new library.Validator(copyOf(source), draft);
      const { valid, errors } = validator.validate(value);
      return valid ? { value: value as T } : { issues: innermost(errors).map(issueOf) };
    } catch (error) {
      // The validator throws both for values that JSON lacks and for schemas it cannot follow.
      const message = messageOf(error).split("\n", 1)[0];
      if (message.startsWith("Instances of")) return { issues: [{ message }] };
      throw new WaybillError("config", `Cannot use this JSON Schema: ${message}`);
    }
  }

  // `jsonSchema` is where the Standard JSON Schema interface looks for the source.
  const describe = () => copyOf(source);
  const standard = {
    version: 1 as const,
    vendor: "waybill",
    validate,
    jsonSchema: { input: describe, output: describe },
  };
  return { "~standard": standard };
}

function copyOf(schema: object): Record<string, unknown> {
  const refuse = (why: string) => new WaybillError("config", `Cannot use this JSON Schema: ${why}`);
  if (typeof schema !== "object" || schema === null || Array.isArray(schema)) {
    throw refuse("it must be an object");
  }
  try {
    return JSON.parse(JSON.stringify(schema));
  } catch {
    throw refuse(`it is not JSON; a schema refers to itself with "$ref"`);
  }
}

function draftOf(schema: Record<string, unknown>): "4" | "7" | "2019-09" | "2020-12" {
  const named = String(schema.$schema);
  if (named.includes("draft-04")) return "4";
  if (/draft-0[67]/.test(named)) return "7";
  if (named.includes("2019-09")) return "2019-09";
  if (named.includes("2020-12")) return "2020-12";
  if (/draft-0[0-3]/.test(named)) {
    throw new WaybillError("config", "Cannot use this JSON Schema: it is older than draft 4");
  }
  // Only in draft 4 are these two keywords flags.
  return /"exclusiveM(in|ax)imum":(true|false)/.test(JSON.stringify(schema)) ? "4" : "2020-12";
}

/** The validator also reports each object and reference on the way to a fault. */
function innermost(faults: Fault[]): Fault[] {
  const onTheWay = /^(properties|patternProperties|items|prefixItems|allOf|\$ref|false)$/;
  const causes = faults.filter(({ keyword }) => !onTheWay.test(keyword));
  return causes.length > 0 ? causes : faults;
}

function issueOf({ error, instanceLocation }: Fault): { message: string; path: string[] } {
  const path = instanceLocation.split("/").slice(1)
    .map((key) => decodeURIComponent(key).replaceAll("~1", "/").replaceAll("~0", "~"));
  return { message: error, path };
}
