import type { Subscription } from "../../core/adapter.ts";
import type { Frame } from "../../core/packet.ts";
import { listenerMatcher, placeholderTopic } from "../../core/pattern.ts";
import { TOPIC } from "../../core/wire.ts";
import type { Message } from "./client.ts";
import { ROUTING_KEY } from "./foreign_properties.ts";

export type TopicReader = (message: Message, frame: Frame) => string;

/** Tells the topic of a message in a subscription's queue, for its listener and for a move alike. */
export function topicReader({ binding, pattern }: Subscription): TopicReader {
  const matches = listenerMatcher(pattern);
  return ({ fields: { exchange, routingKey }, properties }, { headers }) => {
    // What was put straight into the queue, as a moved event is, has the queue's name as key.
    if (exchange !== "") {
      if (!binding) return routingKey;
      // Waybill writes the header only where a route's key replaces the topic. Any other is stale.
      if (binding.routingKey === undefined && matches(routingKey)) return routingKey;
    }
    // On an address the core reads the header itself, and trusts it only if it fits the pattern.
    if (binding?.address === undefined && headers[TOPIC] !== undefined) return headers[TOPIC];
    const key = exchange === "" ? `${properties.headers?.[ROUTING_KEY] ?? routingKey}` : routingKey;
    // The core would discard a topic that does not match.
    return matches(key) ? key : placeholderTopic(pattern);
  };
}
