// Reads YAML, and so JSON, into values that know their lines. Loaded only when there is a file.
import process from "node:process";
import * as yaml from "npm:yaml@^2.9.1";
import { quoted } from "./hints.ts";
import { readText } from "./text_file.ts";
import { mistakeAt, type Origin, Written } from "./written.ts";
import {
  MAX_DEPTH,
  MAX_VALUES,
  QUOTE_IT,
  syntaxProblem,
  TOO_DEEP,
  TOO_MANY,
} from "./yaml_problem.ts";

export function readYaml(source: string): Written {
  const text = readText(source, (reason) => mistakeAt({ source }, `cannot be read: ${reason}`));
  const lineCounter = new yaml.LineCounter();
  const originOf = (offset = 0) => ({ source, line: lineCounter.linePos(offset).line || 1 });
  const documents = parse(text, lineCounter);
  for (const { errors, warnings } of documents) {
    const error = errors[0] ?? warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
    if (!error) continue;
    const origin = originOf(error.pos[0]);
    throw mistakeAt(origin, syntaxProblem(error, text.split("\n")[origin.line - 1] ?? ""));
  }
  const [first, second] = documents
    .filter(({ contents }) => contents && !(yaml.isScalar(contents) && contents.value === null));
  if (second) {
    throw mistakeAt(originOf(second.range[0]), `a second document starts here; remove the "---"`);
  }
  return new Reader(originOf).read(first?.contents, originOf(first?.contents?.range[0]), 0);
}

function parse(text: string, lineCounter: yaml.LineCounter): yaml.Document.Parsed[] {
  // The parser reads LOG_TOKENS and LOG_STREAM, which needs a Deno permission and, if they are
  // set, prints the file with its passwords. It is synchronous, so nothing else sees the swap.
  const { env } = process;
  process.env = {};
  try {
    // Its search for duplicate keys takes quadratic time; `Reader` does that instead.
    return yaml.parseAllDocuments(text, { lineCounter, prettyErrors: false, uniqueKeys: false });
  } finally {
    process.env = env;
  }
}

/** Expands aliases and merges, within limits. */
class Reader {
  readonly #anchors = new Map<string, Written>();
  /** How many values each one holds once its aliases are expanded, and how deep they go. */
  readonly #extents = new Map<Written, { values: number; depth: number }>();
  #merged = 0;

  constructor(readonly originOf: (offset?: number) => Origin) {}

  read(node: unknown, origin: Origin, depth: number): Written {
    if (depth > MAX_DEPTH) throw mistakeAt(origin, TOO_DEEP);
    if (!yaml.isNode(node)) return new Written(null, origin);
    if (yaml.isAlias(node)) {
      const target = this.#anchors.get(node.source);
      if (target) return target;
      throw mistakeAt(origin, `this "*" refers to no "&" anchor that ends above it; ${QUOTE_IT}`);
    }
    const written = yaml.isScalar(node)
      ? this.#scalar(node, origin)
      : this.#collection(node, origin, depth + 1);
    if (node.anchor) this.#anchors.set(node.anchor, written);
    return written;
  }

  #scalar({ value, source, anchor }: yaml.Scalar, origin: Origin): Written {
    if (value !== null) {
      return new Written(value instanceof Object ? source : value, origin, source);
    }
    if (anchor) throw mistakeAt(origin, `this "&" anchor has no value; ${QUOTE_IT}`);
    return new Written(null, origin);
  }

  #collection(node: yaml.YAMLMap | yaml.YAMLSeq, origin: Origin, depth: number): Written {
    const value = yaml.isMap(node)
      ? this.#entries(node, depth)
      : node.items.map((item) => this.read(item, this.#originOf(item), depth));
    const extent = { values: 1, depth: 1 };
    for (const child of value.values()) {
      const inner = this.#extents.get(child) ?? { values: 1, depth: 0 };
      extent.values += inner.values;
      extent.depth = Math.max(extent.depth, inner.depth + 1);
    }
    if (extent.depth > MAX_DEPTH) throw mistakeAt(origin, TOO_DEEP);
    if (extent.values > MAX_VALUES) throw mistakeAt(origin, TOO_MANY);
    const written = new Written(value, origin);
    this.#extents.set(written, extent);
    return written;
  }

  #entries(map: yaml.YAMLMap, depth: number): Map<string, Written> {
    const entries = new Map<string, Written>();
    const lines = new Map<string, number | undefined>();
    for (const pair of map.items) {
      const origin = this.#originOf(pair.key ?? map);
      const key = this.read(pair.key, origin, depth).text;
      if (key === undefined) throw mistakeAt(origin, `a key must be text; ${QUOTE_IT}`);
      const value = this.read(pair.value, origin, depth);
      if (key === "<<") {
        this.#merge(value, entries, origin);
      } else if (lines.has(key)) {
        const problem = `duplicate key ${quoted(key)}, first set on line ${lines.get(key)}`;
        throw mistakeAt(origin, `${problem}; keep one of them`);
      } else {
        lines.set(key, origin.line);
        entries.set(key, value);
      }
    }
    return entries;
  }

  #merge(merged: Written, into: Map<string, Written>, origin: Origin): void {
    for (const { entries } of Array.isArray(merged.value) ? merged.value as Written[] : [merged]) {
      if (!entries) throw mistakeAt(origin, `"<<" merges sections, as in "<<: *name"`);
      this.#merged += entries.size;
      if (this.#merged > MAX_VALUES) throw mistakeAt(origin, TOO_MANY);
      for (const [key, value] of entries) if (!into.has(key)) into.set(key, value);
    }
  }

  #originOf(node: unknown): Origin {
    return this.originOf((node as yaml.Node).range?.[0]);
  }
}
