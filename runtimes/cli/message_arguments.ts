// What `send` and `call` are told about a message.
import { routeMatcher, topicProblem } from "../../core/pattern.ts";
import type { Plan } from "../../core/plan.ts";
import type { SendOptions } from "../../core/sender.ts";
import { jsonBigInt } from "../json_bigint.ts";
import { msgpack } from "../msgpack.ts";
import { type Command, type Flags, usageMistake } from "./command.ts";
import { parseJson } from "./exact_json.ts";

export const MESSAGE_FLAGS: Command["flags"] = {
  key: { value: "KEY", description: "Messages with one key run one at a time, in order." },
  headers: { value: "JSON", description: `An object of strings, such as '{"tenant":"acme"}'.` },
  group: { value: "GROUP", description: "Only this group handles it." },
};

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

/** Whether the codec of the topic's route keeps an integer past 2^53. */
export function keepsBigInts({ routes }: Plan, topic: string): boolean {
  const codec = routes.find(({ pattern }) => routeMatcher(pattern)(topic))?.codec;
  return codec === jsonBigInt || codec === msgpack;
}

export function parseBody(text: string, bigInts: boolean): unknown {
  return parseJson(text, "the body", `; text needs quotes of its own, as in '"hello"'`, bigInts);
}
