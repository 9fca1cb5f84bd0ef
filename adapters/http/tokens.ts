// Which bearer token opens which topics.
import type { IncomingHttpHeaders } from "node:http";
import { routeMatcher } from "../../core/pattern.ts";
import { bearerToken, isToken } from "../_web/bearer.ts";

/** A peer may hold several tokens, and `Authorization` has room for one. */
export const TOKENS = "waybill-tokens";

interface Rule {
  readonly matches: (topic: string) => boolean;
  readonly token: string;
}

/** The server's token opens every topic. Otherwise the first pattern that matches decides. */
export class Tokens {
  readonly #server?: string;
  readonly #rules: Rule[];

  constructor(server: string | undefined, byPattern: Readonly<Record<string, string>>) {
    this.#server = server;
    this.#rules = Object.entries(byPattern)
      .map(([pattern, token]) => ({ matches: routeMatcher(pattern), token }));
  }

  /** Tests topics for the sender of `headers`. `undefined` if it may not come in at all. */
  admit(headers: IncomingHttpHeaders): ((topic: string) => boolean) | undefined {
    const offered = String(headers[TOKENS] ?? "").split(" ", 100);
    offered.push(bearerToken(headers.authorization) ?? "");
    const holds = (token: string) => offered.some((offer) => isToken(offer, token));
    if (this.#server !== undefined && holds(this.#server)) return () => true;
    const held = this.#rules.filter(({ token }) => holds(token));
    if (this.#server !== undefined && held.length === 0) return undefined;
    return (topic) => {
      const rule = this.#ruleFor(topic);
      return rule ? held.includes(rule) : this.#server === undefined;
    };
  }

  /** The headers that show a peer all of them. */
  showAll(): Record<string, string> {
    const tokens = this.#rules.map(({ token }) => token).join(" ");
    return { ...bearer(this.#server), ...tokens && { [TOKENS]: tokens } };
  }

  /** The header that opens one topic. */
  showFor(topic: string): Record<string, string> {
    return bearer(this.#ruleFor(topic)?.token ?? this.#server);
  }

  #ruleFor(topic: string): Rule | undefined {
    return this.#rules.find(({ matches }) => matches(topic));
  }
}

function bearer(token: string | undefined): Record<string, string> {
  return token === undefined ? {} : { authorization: `Bearer ${token}` };
}
