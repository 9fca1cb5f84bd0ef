import { alike } from "./alike.ts";
import type { Listening } from "./listening.ts";
import type { Packet } from "./packet.ts";
import { hasWildcard, isDead, listenerMatcher, placeholderTopic, routeMatcher } from "./pattern.ts";
import { namesAnother } from "./recipient.ts";
import type { Source } from "./routes.ts";
import { GROUP, lists, SKIP, TOPIC } from "./wire.ts";

/**
 * Why a listener does not get what its broker handed over:
 * - `for others`: it is meant for other listeners, which get it by themselves.
 * - `illegal topic`: only its spelling is in the way, as with `users.ann@shop`.
 * - `no match`: its topic does not match the pattern.
 * - `other group`: it names another group, on an address that the groups may share.
 */
export type Exclusion = "for others" | "illegal topic" | "no match" | "other group";

/** All that reaches an address is for its route, and a plain client names no topic. */
export function topicAtAddress(
  { topic, headers }: Packet,
  pattern: string,
  matches: (topic: string) => boolean,
): string {
  if (!hasWildcard(pattern)) return pattern;
  return headers[TOPIC] !== undefined && matches(headers[TOPIC]) ? headers[TOPIC] : topic;
}

/** Tells which of the messages from one source are for one listener. */
export class MessageFilter {
  readonly #listening: Listening;
  readonly #source: Source;
  readonly #matches: (topic: string) => boolean;

  constructor(listening: Listening, source: Source) {
    this.#listening = listening;
    this.#source = source;
    this.#matches = listenerMatcher(source.pattern);
  }

  /** The packet's topic, if the packet is for this listener. */
  topicOf(packet: Packet): string | undefined {
    if (!this.#isAddressed(packet)) return undefined;
    const { pattern, binding } = this.#source;
    if (binding?.address !== undefined) return topicAtAddress(packet, pattern, this.#matches);
    if (this.#matches(packet.topic)) return packet.topic;
    return this.#isRelayed(packet) ? placeholderTopic(pattern) : undefined;
  }

  /** For a packet that `topicOf` gave nothing for. */
  exclusionOf(packet: Packet): Exclusion {
    const { topic, headers } = packet, { pattern, binding } = this.#source;
    if (!this.#isAddressed(packet)) {
      const { group } = this.#listening.settings;
      const shared = binding?.address !== undefined && !isDead(pattern);
      return shared && (headers[GROUP] ?? group) !== group ? "other group" : "for others";
    }
    if (isDead(topic) !== isDead(pattern) || this.#sharesRoute(topic)) return "for others";
    return routeMatcher(pattern)(topic) ? "illegal topic" : "no match";
  }

  #isAddressed({ headers }: Packet): boolean {
    const { settings: { group, broadcast }, mark } = this.#listening;
    if ((headers[GROUP] ?? group) !== group) return false;
    const skip: string | undefined = headers[SKIP];
    if (skip === undefined) return true;
    const { pattern } = this.#source;
    return (broadcast || !lists(skip, mark)) && !namesAnother(skip, { group, pattern, broadcast });
  }

  /** Whether it came by this route, with the topic header of a route that leads elsewhere. */
  #isRelayed({ topic, headers }: Packet): boolean {
    return this.#source.binding !== undefined && headers[TOPIC] === topic &&
      !this.#sharesRoute(topic);
  }

  #sharesRoute(topic: string): boolean {
    const { link, binding } = this.#source;
    const route = this.#listening.parts.routes.find(topic);
    return binding !== undefined && route?.link === link && alike(route.binding, binding);
  }
}
