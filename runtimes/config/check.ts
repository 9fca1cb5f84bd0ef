// Holds a config against its shape, and converts each value to the type that the shape names.
import { checkScalar } from "./check_scalar.ts";
import { choices, closest, quoted } from "./hints.ts";
import type { Setting } from "./setting.ts";
import type { Dictionary, Section, Shape } from "./shape.ts";
import { mistakeAt, Written } from "./written.ts";

/** Names under which untyped data keeps a secret. */
export const SECRET_KEY = /(^pass|passw(or)?d|passphrase|secret|token)$/i;

/**
 * The converted value, or `undefined` for a blank one. A dictionary becomes a Map. Plugins and
 * extensible sections stay Settings, for the step that can finish them.
 */
export function check(setting: Setting, shape: Shape): unknown {
  if (shape.type === "section" && shape.extensible) {
    return setting.value === undefined ? undefined : setting;
  }
  if (setting.blank) return undefined;
  switch (shape.type) {
    case "section":
      return checkSection(setting, shape);
    case "dictionary":
      return checkDictionary(setting, shape);
    case "array":
      return items(setting).map((item) => check(item, shape.of));
    case "list":
      return items(setting).map((item) => checkScalar(item, { ...shape, type: "string" }));
    case "urls":
      return items(setting).map((item) => checkScalar(item, { ...shape, type: "url" }));
    case "secrets":
      return checkSecrets(setting, shape.description);
    case "plugin":
      return setting;
    case "function":
      if (typeof setting.value === "function") return setting.value;
      throw setting.mistake("must be a function, so it can be set in code alone");
    case "data":
      if (setting.isSection) return plainData(setting);
      throw setting.mustBe("a section of keys and values");
    default:
      return checkScalar(setting, shape);
  }
}

/** A section in its long form, where it was written as its shorthand. */
export function expanded(setting: Setting, { shorthand }: Section): Setting {
  if (!shorthand || setting.isSection) return setting;
  return setting.holding(new Map([[shorthand, setting.raw]]));
}

function checkSection(written: Setting, shape: Section): Record<string, unknown> | undefined {
  const setting = expanded(written, shape);
  if (shape.switchable && setting.text !== undefined) {
    return checkScalar(setting, { ...shape, type: "boolean" }) ? {} : undefined;
  }
  if (!setting.isSection) {
    throw setting.mustBe(`a section with keys such as "${Object.keys(shape.keys)[0]}: …"`);
  }
  const checked: Record<string, unknown> = {};
  let previous = "";
  for (const [key, child] of setting.entries()) {
    if (Object.hasOwn(shape.keys, key)) {
      const value = check(child, shape.keys[key]);
      if (value !== undefined) checked[key] = value;
    } else if (child.value === null && shape.keys[previous]?.type === "secret") {
      // In `{ password: a,b }` the unknown key is the rest of the password.
      throw setting.at(previous).mistake("is followed by a stray word; put the value in quotes");
    } else if (!shape.ignores?.test(key)) {
      const problem = `unknown key ${quoted(key)} in ${setting.name}; ${keyFix(key, shape)}`;
      throw mistakeAt(child.origin, problem);
    }
    previous = key;
  }
  return checked;
}

function keyFix(key: string, { keys }: Section): string {
  if (/^\w+:/.test(key)) return "put a space after the colon";
  const known = Object.keys(keys);
  const owner = known.find((name) => {
    const inner = keys[name];
    return inner.type === "section" && Object.hasOwn(inner.keys, key);
  });
  return owner && !closest(key, known) ? `it belongs under "${owner}"` : choices(key, known);
}

function checkDictionary(setting: Setting, shape: Dictionary): Map<string, unknown> {
  if (!setting.isSection) throw setting.mustBe(`a section of "name: value" lines`);
  const checked = new Map<string, unknown>();
  for (const [key, child] of setting.entries()) {
    child.obey(shape.rule, key);
    const value = check(child, shape.of);
    if (value !== undefined) checked.set(key, value);
  }
  return checked;
}

/** A blank one is a mistake: leaving it out would leave open what it was to guard. */
function checkSecrets(setting: Setting, description: string): Record<string, unknown> {
  if (!setting.isSection) throw setting.mistake(`must be a section of "name: secret" lines`);
  return Object.fromEntries(
    setting.entries().map(([key, child]) => {
      if (child.blank) throw child.mistake("is empty; give it a value, or remove it");
      return [key, checkScalar(child, { type: "secret", description })];
    }),
  );
}

function items(setting: Setting): Setting[] {
  if (setting.isSection) throw setting.mustBe("a list");
  const list = Array.isArray(setting.value)
    ? setting.value
    : setting.text?.split(",").map((item) => item.trim()) ?? [setting.raw];
  return list.map((item) => setting.holding(item)).filter((item) => !item.blank);
}

/** What came from a file as ordinary objects, and what came from code untouched. */
function plainData(setting: Setting): unknown {
  const { raw, value, text } = setting;
  if (Array.isArray(value) && raw instanceof Written) {
    return value.map((item) => plainData(setting.holding(item)));
  }
  if (value instanceof Map && raw instanceof Written) {
    return Object.fromEntries(setting.entries().map(([key, child]) => [key, plainData(child)]));
  }
  if (!(raw instanceof Written) || text === undefined) return value;
  return SECRET_KEY.test(setting.path.at(-1)!) || /^0\d/.test(text) ? text : value;
}
