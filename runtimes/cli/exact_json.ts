// JSON from the command line or a file, refused wherever parsing would silently change it.
import { messageOf, WaybillError } from "../../core/errors.ts";
import { quoted } from "../config/hints.ts";

/** Encoders recurse, so a body some thousands deep would overflow the stack. */
const MAX_DEPTH = 100;
const NUMBER = /-?\d[\d.eE+-]*/y;

/** Where a number starts and ends in the text. */
type Span = [start: number, end: number];

/**
 * `what` names the text in a mistake, and `fix` ends the one for bad syntax. With `bigInts`, an
 * integer past 2^53 is a BigInt.
 */
export function parseJson(text: string, what: string, fix = "", bigInts = false): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new WaybillError("invalid", `${what} is not JSON (${syntaxProblem(error)})${fix}`);
  }
  const long: Span[] = [];
  const problem = lossIn(text, bigInts ? long : undefined);
  if (problem) throw new WaybillError("invalid", `${what} ${problem}`);
  return long.length === 0 ? value : parseWithBigInts(text, long);
}

/** Node 20 shows a reviver no source text, so each integer passes through as a marked string. */
function parseWithBigInts(text: string, integers: readonly Span[]): unknown {
  const mark = crypto.randomUUID();
  let marked = "", copied = 0;
  for (const [start, end] of integers) {
    marked += `${text.slice(copied, start)}"${mark}${text.slice(start, end)}"`;
    copied = end;
  }
  const revive = (_: string, value: unknown): unknown =>
    typeof value === "string" && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value;
  return JSON.parse(marked + text.slice(copied), revive);
}

/** The parser's message without its excerpt, which may hold a password. */
function syntaxProblem(error: unknown): string {
  const message = messageOf(error);
  if (message.endsWith("is not valid JSON")) return "a word has no quotes, or a sign is misplaced";
  return message.replace(
    /( in JSON)? at position (\d+).*/s,
    (_, __, at) => ` at column ${Number(at) + 1}`,
  );
}

/** Walks text that is known to be JSON. Integers past 2^53 go to `long`, if that is given. */
function lossIn(text: string, long?: Span[]): string | undefined {
  /** For each open object its keys so far, and for each open array nothing. */
  const open: (Set<string> | undefined)[] = [];
  let start = 0, end = 0; // Of the latest string.
  for (let at = 0; at < text.length; at++) {
    const sign = text[at];
    if (sign === '"') {
      start = at++;
      while (text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
      end = at;
    } else if (sign === ":") {
      const spelt = text.slice(start + 1, end), keys = open.at(-1)!;
      const key: string = spelt.includes("\\") ? JSON.parse(`"${spelt}"`) : spelt;
      if (keys.has(key)) return `has the key ${quoted(key)} twice; keep one of them`;
      keys.add(key);
    } else if (sign === "{" || sign === "[") {
      const depth = open.push(sign === "{" ? new Set() : undefined);
      if (depth > MAX_DEPTH) return `is nested more than ${MAX_DEPTH} deep`;
    } else if (sign === "}" || sign === "]") {
      open.pop();
    } else if (sign === "-" || (sign >= "0" && sign <= "9")) {
      NUMBER.lastIndex = at;
      const [number] = NUMBER.exec(text)!;
      if (long && /^-?\d+$/.test(number) && !Number.isSafeInteger(Number(number))) {
        long.push([at, at + number.length]);
      } else if (wouldChange(number)) {
        return `holds a number at column ${at + 1} that JavaScript cannot keep exactly; ` +
          "write it as a string";
      }
      at += number.length - 1;
    }
  }
}

function wouldChange(spelt: string): boolean {
  const number = Number(spelt);
  return /^-?\d{16,}$/.test(spelt) ? String(number) !== spelt : !Number.isFinite(number);
}
