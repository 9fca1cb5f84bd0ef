// `${NAME}` and `${NAME:-default}`, filled in after parsing so that no value can change structure.
import { mayReadVariable } from "./permitted.ts";
import { Setting } from "./setting.ts";
import { inferred, Written } from "./written.ts";

export type Lookup = (name: string) => string | undefined;

const MAX_LENGTH = 1024 * 1024;

// An escape, a reference whose default may hold references of its own, or a broken reference.
const REFERENCE = /\$\$\{|\$\{\s*([A-Za-z_][\w.]*)\s*(?::-((?:[^{}]|\{[^{}]*\})*))?\}|\$\{/g;

export function fillVariables(written: Written, lookup: Lookup, path: string[] = []): Written {
  const { value, origin, entries } = written;
  if (entries) {
    const filled = [...entries].map(([key, child]): [string, Written] => {
      // What `x-` keys hold is filled in where an alias uses it.
      const unread = path.length === 0 && key.startsWith("x-");
      return [key, unread ? child : fillVariables(child, lookup, [...path, key])];
    });
    return new Written(new Map(filled), origin);
  }
  if (Array.isArray(value)) {
    return new Written(value.map((item) => fillVariables(item, lookup, path)), origin);
  }
  if (typeof value !== "string" || !value.includes("${")) return written;
  const text = fill(value, lookup, new Setting(written, path));
  return new Written(inferred(text), origin, text);
}

function fill(template: string, lookup: Lookup, setting: Setting): string {
  let length = 0;
  return template.replace(REFERENCE, (whole, name?: string, fallback?: string) => {
    if (whole === "$${") return "${";
    if (name === undefined) {
      throw setting.mistake('write a variable as ${NAME} or ${NAME:-default}, and "${" as "$${"');
    }
    let value = lookup(name);
    if (!value && fallback !== undefined) value = fill(fallback, lookup, setting);
    if (value === undefined) throw setting.mistake(unset(name));
    if ((length += value.length) > MAX_LENGTH) throw setting.mistake("the value is over 1 MiB");
    return value;
  });
}

function unset(name: string): string {
  const where = mayReadVariable(name) ? "" : ` (which needs --allow-env=${name})`;
  return `the variable ${name} is not set; set it in the environment${where}, or in .env or ` +
    `parameters.yaml beside this file, or give it a default with \${${name}:-value}`;
}
