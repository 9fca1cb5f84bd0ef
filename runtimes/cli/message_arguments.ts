// What `send` and `call` are told about a message.
import { messageOf, WaybillError } from "../../core/errors.ts";
import { topicProblem } from "../../core/pattern.ts";
import type { SendOptions } from "../../core/sender.ts";
import { type Command, type Flags, usageMistake } from "./command.ts";

export const MESSAGE_FLAGS: Command["flags"] = {
  key: { value: "KEY", description: "Messages with one key run one at a time, in order." },
  headers: { value: "JSON", description: `An object of strings, such as '{"tenant":"acme"}'.` },
  group: { value: "GROUP", description: "Only this group handles it." },
};

const LONG_NUMBER = /\d{16}|\d[eE]\+?\d{3}/;
const STRINGS_AND_NUMBERS = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export function topicAndBody(command: string, operands: string[]): [string, string | undefined] {
  const [topic, body] = operands;
  const example = `waybill ${command} orders.placed '{"id": 1}'`;
  if (topic === undefined) throw usageMistake(`name a topic, as in: ${example}`);
  if (operands.length > 2) throw usageMistake(`a body is one argument; quote it: ${example}`);
  const problem = topicProblem(topic);
  if (problem) throw usageMistake(problem);
  return [topic, body];
}

export function sendOptions({ key, headers: text, group }: Flags): SendOptions {
  const headers = text === undefined ? {} : parseJson(text, "--headers");
  const isObject = typeof headers === "object" && headers !== null && !Array.isArray(headers);
  if (!isObject || Object.values(headers).some((value) => typeof value !== "string")) {
    throw usageMistake(`--headers is an object of strings, such as '{"tenant":"acme"}'`);
  }
  return { key, group, headers: headers as Record<string, string> };
}

export function parseBody(text: string): unknown {
  return parseJson(text, "the body", `; text needs quotes of its own, as in '"hello"'`);
}

/** Refuses a number that parsing would silently turn into another. */
export function parseJson(text: string, what: string, fix = ""): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new WaybillError("invalid", `${what} is not JSON (${messageOf(error)})${fix}`);
  }
  const changed = LONG_NUMBER.test(text) && text.match(STRINGS_AND_NUMBERS)?.find(wouldChange);
  if (!changed) return value;
  const problem = `holds the number ${changed.slice(0, 40)}, which JavaScript cannot keep exactly`;
  throw new WaybillError("invalid", `${what} ${problem}; write it as a string`);
}

function wouldChange(token: string): boolean {
  if (token.startsWith('"')) return false;
  const number = Number(token);
  return /^-?\d{16,}$/.test(token) ? String(number) !== token : !Number.isFinite(number);
}
