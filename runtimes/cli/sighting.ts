import type { Receiver } from "../../core/adapter.ts";
import { Bodies } from "../../core/bodies.ts";
import { messageOf } from "../../core/errors.ts";
import { readHeaders, unescapeValue } from "../../core/headers.ts";
import { topicAtAddress } from "../../core/message_filter.ts";
import type { Delivery } from "../../core/packet.ts";
import { listenerMatcher } from "../../core/pattern.ts";
import type { Plan } from "../../core/plan.ts";
import type { Routes, Source } from "../../core/routes.ts";
import { ID, KEY } from "../../core/wire.ts";

/** An event that went by. */
export interface Sighting {
  /** When it was seen: ISO 8601, in UTC. */
  readonly time: string;
  readonly topic: string;
  readonly id?: string;
  readonly key?: string;
  readonly headers: Record<string, string>;
  /** The bytes themselves, if they cannot be decoded. */
  readonly body: unknown;
  /** Why they cannot. */
  readonly error?: string;
}

/**
 * Watches a broadcast subscription. Unlike a listener it is never full, answers nothing, makes no
 * dead letter of what it cannot read, and sees events that are meant for one group.
 */
export function watcher(
  plan: Plan,
  routes: Routes,
  source: Source,
  see: (sighting: Sighting) => void,
): Receiver {
  const bodies = new Bodies(plan.codecs, Infinity);
  const { pattern, binding } = source;
  const matches = listenerMatcher(pattern);

  function topicOf(event: Delivery): string | undefined {
    if (binding?.address !== undefined) return topicAtAddress(event, pattern, matches);
    return matches(event.topic) ? event.topic : undefined;
  }

  function contents(event: Delivery, topic: string): Pick<Sighting, "body" | "error"> {
    const codec = binding ? source.codec : routes.find(topic)?.codec;
    try {
      return { body: bodies.read(event, { what: "The body", codec }) };
    } catch (error) {
      return { body: event.payload, error: messageOf(error) };
    }
  }

  return {
    full: false,
    room: () => Promise.resolve(),
    call() {},
    event(event) {
      event.ack();
      const topic = topicOf(event);
      if (topic === undefined) return;
      const { [ID]: id, [KEY]: key } = event.headers as Partial<Delivery["headers"]>;
      see({
        time: new Date().toISOString(),
        topic,
        id: id === undefined ? event.id : unescapeValue(id),
        key: key === undefined ? event.key : unescapeValue(key),
        headers: readHeaders(event.headers),
        ...contents(event, topic),
      });
    },
  };
}
