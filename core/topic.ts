import { WaybillError } from "./errors.ts";
import { patternProblem } from "./pattern.ts";
import { isSchema, type Schema } from "./schema.ts";

/** A name and its types, shared by both ends. The last two go into a transforming schema. */
export interface Topic<Body = unknown, Answer = unknown, BodyIn = Body, AnswerIn = Answer> {
  /** Dot-separated words. A listener's may hold `*` for one word, and a final `>` for the rest. */
  readonly name: string;
  /** Checks each message, on both ends. */
  readonly body?: Schema<BodyIn, Body>;
  /** Checks each answer or streamed item, on both ends. */
  readonly reply?: Schema<AnswerIn, Answer>;
  /** What the topic is for, in documents made from the code. */
  readonly description?: string;
}

/** Names a topic and, through schemas or type arguments, what travels on it. */
export function topic<Body = unknown, Answer = unknown, BodyIn = Body, AnswerIn = Answer>(
  name: string,
  schemas: {
    body?: Schema<BodyIn, Body>;
    reply?: Schema<AnswerIn, Answer>;
    description?: string;
  } = {},
): Topic<Body, Answer, BodyIn, AnswerIn> {
  const refuse = (problem: string): never => {
    throw new WaybillError("config", `Cannot define a topic: ${problem}`);
  };
  const problem = patternProblem(name);
  if (problem) refuse(problem);
  if (isSchema(schemas)) refuse(`give ${name} its schema as { body: schema }`);
  for (const part of ["body", "reply"] as const) {
    if (schemas[part] !== undefined && !isSchema(schemas[part])) {
      refuse(`the ${part} of ${name} is no Standard Schema; wrap a JSON Schema in jsonSchema()`);
    }
  }
  return Object.freeze({ ...schemas, name });
}

/** Whatever was given is checked later, where its name is used. */
export function asTopic(given: Topic | string): Topic {
  return typeof given === "object" && given !== null ? given : { name: given };
}
