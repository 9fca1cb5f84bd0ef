// The settings that Waybill asks for on a topic that it creates.
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { DEFAULT_LIMITS, OWN_HEADERS_ROOM } from "../../core/limits.ts";
import { holdsCalls, holdsDeadLetters } from "./layout.ts";

/** How long a call stays in its topic, and so the longest that it can take to reach a listener. */
export const CALL_RETENTION = 5 * 60_000;
const HOUR = 3_600_000;

/** With any other values, Kafka deletes records by itself. */
export const KEEP_EVERYTHING: TopicSettings = {
  "retention.ms": "-1",
  "retention.bytes": "-1",
  "cleanup.policy": "delete",
};

export type TopicSettings = Readonly<Record<string, string>>;

/**
 * The settings to ask for, the best first. A cluster's policy may refuse any one of them and does
 * not say which, so the later choices give up more and more, until all is left to the broker.
 */
export function choicesFor(topic: string, { limits }: BrokerSettings): TopicSettings[] {
  const wanted = new Map<string, (string | number)[]>();
  if (limits.body > DEFAULT_LIMITS.body || limits.headers > DEFAULT_LIMITS.headers) {
    // The key is stored twice: as the record's own, and among the headers.
    wanted.set("max.message.bytes", [limits.body + 2 * (limits.headers + OWN_HEADERS_ROOM)]);
  }
  if (holdsCalls(topic)) {
    wanted.set("retention.ms", [CALL_RETENTION, HOUR]);
    // Kafka deletes only whole segments.
    wanted.set("segment.ms", [CALL_RETENTION, HOUR, 24 * HOUR]);
  }
  if (holdsDeadLetters(topic)) {
    for (const [name, value] of Object.entries(KEEP_EVERYTHING)) wanted.set(name, [value]);
  }
  // Of the choices that a policy allows, the first has the best value of each setting in turn.
  let choices: TopicSettings[] = [{}];
  for (const [name, values] of wanted) {
    choices = choices.flatMap((choice) => [
      ...values.map((value) => ({ ...choice, [name]: `${value}` })),
      choice,
    ]);
  }
  return choices;
}
