// Parsing and writing JSON again would round long integers, and cannot start on Python's `NaN`.

/**
 * The source text of each field of a JSON object. It checks nothing, so text that is not quite
 * JSON still gives the fields that can be told apart.
 */
export function splitFields(source: string): Map<string, string> {
  const fields = new Map<string, string>();
  if (!source.trimStart().startsWith("{")) return fields;
  let depth = 0, start = 0;
  let name: string | undefined;
  for (let at = 0; at < source.length; at++) {
    const mark = source[at];
    if (mark === '"') at = endOfString(source, at);
    else if (mark === "{" || mark === "[") {
      if (++depth === 1) start = at + 1;
    } else if (depth > 1) {
      if (mark === "}" || mark === "]") depth--;
    } else if (mark === ":") {
      name = stringIn(source.slice(start, at));
      start = at + 1;
    } else if (mark === "," || mark === "}") {
      if (name !== undefined) fields.set(name, source.slice(start, at).trim());
      name = undefined;
      start = at + 1;
    }
  }
  return fields;
}

/** The JSON object that has these fields. */
export function joinFields(fields: Iterable<readonly [name: string, source: string]>): string {
  return `{${[...fields].map(([name, source]) => `${JSON.stringify(name)}:${source}`).join(",")}}`;
}

/** The value of JSON text, if that is a string. */
export function stringIn(source: string | undefined): string | undefined {
  if (!source?.trimStart().startsWith('"')) return undefined;
  try {
    return JSON.parse(source);
  } catch {
    return undefined;
  }
}

function endOfString(source: string, start: number): number {
  let at = start + 1;
  while (at < source.length && source[at] !== '"') at += source[at] === "\\" ? 2 : 1;
  return at;
}
