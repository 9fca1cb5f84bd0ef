// Makes config.schema.json from the shapes that the checks follow. `deno task schema` runs it.
import type { OptionSpec } from "../../core/adapter_definition.ts";
import { FALSE, INTEGER, TRUE } from "./check_scalar.ts";
import { BROKER, CONFIG, ROUTE } from "./config_shape.ts";
import { SCHEMES } from "./schemes.ts";
import type { Section, Shape } from "./shape.ts";

type Json = Record<string, unknown>;

/** What core/duration.ts reads. */
const DURATION = String.raw`(\d+(\.\d+)?|\.\d+)\s*` +
  "(ms|msecs?|milliseconds?|s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?)?";

const VARIABLE = { type: "string", pattern: String.raw`\$\{` };
const BLANK = ref("blank");
const UNKNOWN = ref("blankOrVariable");

/** Draft 7, which is the latest that all editors know. */
export function editorSchema(): Json {
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    $comment: "Made by `deno task schema`. Do not edit.",
    title: "Waybill config",
    description: CONFIG.description,
    ...sectionSchema(CONFIG),
    // An adapter of the user's own may have any scheme and any keys.
    if: { required: ["adapters"] },
    else: {
      properties: {
        broker: ref("builtInBroker"),
        brokers: { additionalProperties: ref("builtInBroker") },
        routes: {
          additionalProperties: { propertyNames: { enum: keysOf(ROUTE, "routeOptions") } },
        },
      },
    },
    definitions: {
      broker: { ...extensibleSchema(BROKER, "options"), allOf: keysByScheme() },
      builtInBroker: builtInBroker(),
      route: extensibleSchema(ROUTE, "routeOptions"),
      ...valueSchemas(),
    },
  };
}

/** Each kind of value, in every spelling that the checks take. */
function valueSchemas(): Record<string, Json> {
  const url = {
    type: "string",
    pattern: String.raw`^\s*([A-Za-z][A-Za-z0-9+.-]*://|[Ff][Ii][Ll][Ee]:)`,
  };
  return {
    blank: { anyOf: [{ type: "null" }, { type: "string", maxLength: 0 }] },
    blankOrVariable: { anyOf: [BLANK, VARIABLE] },
    // An editor takes the password 007 for a number, where Waybill keeps its spelling.
    text: { type: ["string", "number", "boolean", "null"] },
    integer: { anyOf: [{ type: "integer", minimum: 1 }, spelt(INTEGER.source), UNKNOWN] },
    boolean: {
      anyOf: [
        { type: "boolean" },
        { enum: [0, 1] },
        spelt(`${TRUE.source}|${FALSE.source}`),
        UNKNOWN,
      ],
    },
    duration: { anyOf: [{ type: "number", minimum: 0 }, spelt(DURATION), UNKNOWN] },
    url: { anyOf: [url, VARIABLE, { type: "array", items: { anyOf: [url, VARIABLE] } }] },
  };
}

function schemaOf(shape: Shape): Json {
  return { description: shape.description, ...constraintsOf(shape) };
}

function constraintsOf(shape: Shape): Json {
  if (shape === BROKER) return ref("broker");
  if (shape === ROUTE) return ref("route");
  switch (shape.type) {
    case "section":
      return sectionSchema(shape);
    case "dictionary":
      return orBlank({ additionalProperties: schemaOf(shape.of) });
    case "secrets":
      return orBlank({ additionalProperties: { type: ["string", "number", "boolean"] } });
    case "data":
      return orBlank({});
    case "array":
      return listOf(schemaOf(shape.of));
    case "list":
      return listOf(ref("text"));
    case "url":
    case "urls":
      return { anyOf: [ref("url"), BLANK] };
    case "integer":
      return shape.mayBeZero ? { anyOf: [{ const: 0 }, ref("integer")] } : ref("integer");
    case "boolean":
    case "duration":
      return ref(shape.type);
    case "string":
    case "secret":
    case "file":
      return ref("text");
    case "plugin":
      return { type: ["string", "null"] };
    case "function":
      return BLANK;
    default:
      return { anyOf: [{ enum: shape.type }, spelt(shape.type.join("|")), UNKNOWN] };
  }
}

function sectionSchema({ keys, ignores, switchable }: Section): Json {
  const section = {
    properties: propertiesOf(keys),
    ...ignores && { patternProperties: { [ignores.source]: {} } },
    additionalProperties: false,
  };
  return switchable
    ? { ...section, anyOf: [{ type: "object" }, ref("boolean")] }
    : orBlank(section);
}

type OptionKind = "options" | "routeOptions";

/** Describes the keys of every built-in adapter, and lets others through. */
function extensibleSchema({ keys, shorthand }: Section, kind: OptionKind): Json {
  const short = keys[shorthand!].type === "url" ? ref("url") : { type: ["string", "number"] };
  return {
    anyOf: [{ type: "object" }, short],
    properties: propertiesOf({ ...keys, ...builtInOptions(kind) }),
  };
}

/** Each description starts with the schemes that it holds for. */
function builtInOptions(kind: OptionKind): Record<string, OptionSpec> {
  const uses = Object.entries(SCHEMES).flatMap(([scheme, definition]) =>
    Object.entries(definition[kind] ?? {}).map(([key, spec]) => ({ scheme, key, ...spec }))
  );
  return Object.fromEntries(uses.map(({ key, type }) => {
    const schemes = new Map<string, string[]>();
    for (const { scheme, description } of uses.filter((use) => use.key === key)) {
      schemes.set(description, [...schemes.get(description) ?? [], scheme]);
    }
    const lines = [...schemes].map(([description, names]) => `${names.join(", ")}: ${description}`);
    return [key, { type, description: lines.join("\n") }];
  }));
}

/** Where the URL's scheme is written out, only that adapter's keys may stand beside it. */
function keysByScheme(): Json[] {
  return Object.entries(SCHEMES).map(([scheme, { options }]) => ({
    if: { required: ["url"], properties: { url: startsWith([scheme]) } },
    then: { propertyNames: { enum: Object.keys({ ...BROKER.keys, ...options }) } },
  }));
}

function builtInBroker(): Json {
  const url = { anyOf: [{ not: { type: "string" } }, startsWith(Object.keys(SCHEMES)), VARIABLE] };
  return { ...url, properties: { url }, propertyNames: { enum: keysOf(BROKER, "options") } };
}

function keysOf({ keys }: Section, kind: OptionKind): string[] {
  return Object.keys({ ...keys, ...builtInOptions(kind) });
}

function propertiesOf(keys: Section["keys"]): Json {
  return Object.fromEntries(Object.entries(keys).map(([key, shape]) => [key, schemaOf(shape)]));
}

/** A variable that comes out empty may stand for a section. */
function orBlank(section: Json): Json {
  return { ...section, anyOf: [{ type: "object" }, UNKNOWN] };
}

/** A list may also be one text, with commas. */
function listOf(items: Json): Json {
  return { type: ["array", "string", "number", "boolean", "null"], items };
}

function ref(name: string): Json {
  return { $ref: `#/definitions/${name}` };
}

function spelt(pattern: string): Json {
  return {
    type: "string",
    pattern: String.raw`^\s*(${anyCase(pattern.replace(/[$^]/g, ""))})\s*$`,
  };
}

function startsWith(schemes: string[]): Json {
  return { type: "string", pattern: String.raw`^\s*(${anyCase(schemes.join("|"))}):` };
}

/** JSON Schema has no flags for its patterns. */
function anyCase(pattern: string): string {
  return pattern.replace(/\\.|[a-z]/g, (one) => one[1] ? one : `[${one.toUpperCase()}${one}]`);
}

if (import.meta.main) console.log(JSON.stringify(editorSchema()));
