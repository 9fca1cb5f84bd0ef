// What Waybill stores on Kafka is named here, and these names must never change. No Waybill topic
// holds "..", so what stands before it cannot be mistaken for a part of one.
import type { Subscription } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Binding } from "../../core/packet.ts";
import { hasWildcard, listenerMatcher } from "../../core/pattern.ts";
import { HASH_LENGTH, safeName } from "../_shared/safe_name.ts";

const CALLS = "waybill.calls";
export const LONGEST_NAME = 249;

/** The header that makes a record a call: where in Redis its answers go. */
export const REPLY_TO = "waybill-reply-to";

/** Holds no record. A group whose pattern matches no topic yet commits here, to show it exists. */
export const ANCHOR = "waybill.groups..anchor";

/** Before the name of a topic of dead letters, it names the topic that says which are removed. */
export const REMOVED = "waybill.removed..";

/** The Kafka topics that a subscription reads: one by name, or all that match. */
export type Selection = string | ((kafkaTopic: string) => boolean);

/** The Kafka topics of one namespace's events, or of its calls. */
export class Lane {
  readonly #prefix: string;

  constructor(kind: "events" | "calls", namespace: string | undefined) {
    const words = [kind === "calls" && CALLS, namespace].filter(Boolean);
    this.#prefix = words.length > 0 ? `${words.join(".")}..` : "";
  }

  kafkaTopic(topic: string, binding?: Binding): string {
    const name = binding?.address ?? this.#prefix + topic;
    if (name.length <= LONGEST_NAME && /^[\w.-]+$/.test(name)) return name;
    throw new WaybillError(
      "config",
      `A Kafka topic is up to ${LONGEST_NAME} of A-Z, a-z, 0-9, ".", "_" and "-"; ` +
        `change the namespace or the route's address, which gave ${JSON.stringify(name)}`,
    );
  }

  /** Where a group's dead letters go, unless a route says otherwise. */
  deadLetterTopic(group: string): string {
    return `${this.#prefix}dead.${group}`;
  }

  topicOf(kafkaTopic: string, binding?: Binding): string {
    return binding?.address ?? kafkaTopic.slice(this.#prefix.length);
  }

  select({ pattern, binding }: Subscription): Selection {
    if (binding?.address !== undefined || !hasWildcard(pattern)) {
      return this.kafkaTopic(pattern, binding);
    }
    const matches = listenerMatcher(pattern);
    return (name) => name.startsWith(this.#prefix) && matches(this.topicOf(name));
  }
}

export function holdsCalls(kafkaTopic: string): boolean {
  return kafkaTopic.startsWith(`${CALLS}.`) && kafkaTopic.includes("..");
}

/** Or their removals, which must last as long. */
export function holdsDeadLetters(kafkaTopic: string): boolean {
  return /^([\w-]+\.\.)?dead\./.test(kafkaTopic) || kafkaTopic.startsWith(REMOVED);
}

export function groupId(namespace: string | undefined, subscription: Subscription): string {
  const { group, pattern, binding } = subscription;
  return safeName([namespace, group, pattern, binding?.address], LONGEST_NAME);
}

/** After a group's id and before its successor's hash, it names the note of where that began. */
export const UNTIL = ".until-";

export function startNoteId(retiredId: string, successorId: string): string {
  return retiredId + UNTIL + successorId.slice(-HASH_LENGTH);
}

export interface Lanes {
  readonly events: Lane;
  readonly calls: Lane;
}
