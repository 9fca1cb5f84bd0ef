import type { Codec } from "./codec.ts";
import { WaybillError } from "./errors.ts";
import type { Link } from "./link.ts";
import type { Binding } from "./packet.ts";
import { covers, intersection, isDead, routeMatcher, topicProblem } from "./pattern.ts";
import type { RoutePlan } from "./plan.ts";

const MOST_REMEMBERED = 10_000;

/** Where a topic is sent, and how. */
export interface Route {
  readonly link: Link;
  readonly codec?: Codec;
  /** For answers and streamed items, in place of `codec`. */
  readonly replyCodec?: Codec;
  readonly binding?: Binding;
  /** The other brokers on which the topic may turn up. */
  readonly alsoListen?: readonly Link[];
}

/** One place that a listener receives from. Its codecs are set only beside a binding. */
export interface Source extends Route {
  readonly pattern: string;
}

interface Rule extends Route {
  readonly pattern: string;
  readonly matches: (topic: string) => boolean;
  readonly alsoListen: readonly Link[];
}

/** The config's routes: the first that matches wins, and the broker `default` takes the rest. */
export class Routes {
  links: readonly Link[];
  #rules: Rule[];
  #namesCodecs: boolean;
  readonly #remembered = new Map<string, Rule>();

  constructor(plans: readonly RoutePlan[], links: ReadonlyMap<string, Link>) {
    this.links = [...links.values()];
    const rest: RoutePlan[] = links.has("default")
      ? [{ pattern: ">", broker: "default", alsoListen: [] }]
      : [];
    this.#rules = [...plans, ...rest].map((plan) => ({
      link: links.get(plan.broker)!,
      codec: plan.codec,
      replyCodec: plan.replyCodec,
      binding: plan.binding,
      pattern: plan.pattern,
      matches: routeMatcher(plan.pattern),
      alsoListen: plan.alsoListen.map((name) => links.get(name)!),
    }));
    this.#namesCodecs = plans.some(({ codec, replyCodec }) => codec || replyCodec);
  }

  /** Switches everyone who holds these routes at once. */
  become(next: Routes): void {
    this.links = next.links;
    this.#rules = next.#rules;
    this.#namesCodecs = next.#namesCodecs;
    this.#remembered.clear();
  }

  /** Each link that takes over topics in `next`, with the links that it may take them from. */
  movesTo(next: Routes): Map<Link, Set<Link>> {
    const moves = new Map<Link, Set<Link>>();
    for (const from of this.#rules) {
      for (const to of next.#rules) {
        const shared = intersection(from.pattern, to.pattern);
        if (shared === undefined || from.link === to.link) continue;
        if (this.#hides(from, shared) || next.#hides(to, shared)) continue;
        moves.set(to.link, (moves.get(to.link) ?? new Set<Link>()).add(from.link));
      }
    }
    return moves;
  }

  find(topic: string): Route | undefined {
    let rule = this.#remembered.get(topic);
    if (rule || topicProblem(topic)) return rule;
    rule = this.#rules.find(({ matches }) => matches(topic));
    if (this.#remembered.size >= MOST_REMEMBERED) this.#remembered.clear();
    if (rule) this.#remembered.set(topic, rule);
    return rule;
  }

  /** The codec of the topic's route, if that names one. */
  codecOf(topic: string): Codec | undefined {
    return this.#namesCodecs ? this.find(topic)?.codec : undefined;
  }

  /** The codec for the topic's answers, if its route names one for them alone. */
  replyCodecOf(topic: string): Codec | undefined {
    return this.#namesCodecs ? this.find(topic)?.replyCodec : undefined;
  }

  /** Like `find`, but it says why there is none. */
  to(topic: string): Route {
    const route = this.find(topic);
    if (route) return route;
    const problem = topicProblem(topic);
    if (problem) throw new WaybillError("invalid", `Cannot send: ${problem}`);
    throw unrouted(`send to ${topic}`);
  }

  /** Every place where a message for a listener's `pattern` may turn up. */
  sources(pattern: string): Source[] {
    const plain = new Set<Link>();
    const bound: Source[] = [];
    for (const rule of this.#rules) {
      const shared = intersection(rule.pattern, pattern);
      if (shared === undefined || isDead(shared) !== isDead(pattern)) continue;
      if (this.#hides(rule, shared)) continue;
      if (rule.binding?.address !== undefined && shared !== rule.pattern) {
        throw new WaybillError(
          "config",
          `Cannot listen to ${pattern}: all of ${rule.pattern} shares the address ` +
            `${rule.binding.address}; listen to ${rule.pattern}, or give ${shared} its own route`,
        );
      }
      const { link, codec, replyCodec, binding } = rule;
      if (binding) bound.push({ link, codec, replyCodec, binding, pattern: shared });
      else plain.add(link);
      for (const other of rule.alsoListen) plain.add(other);
    }
    if (plain.size + bound.length === 0) throw unrouted(`listen to ${pattern}`);
    const all = [...[...plain].map((link) => ({ link, pattern })), ...bound];
    const readable = all.filter(({ link }) => !link.adapter.capabilities.sendOnly);
    // With nothing else to read, the adapter is left to say why it cannot be.
    return readable.length > 0 ? readable : all;
  }

  /** Whether a rule before `rule` takes all of `pattern`. */
  #hides(rule: Rule, pattern: string): boolean {
    const earlier = this.#rules.slice(0, this.#rules.indexOf(rule));
    return earlier.some((one) => covers(one.pattern, pattern));
  }
}

function unrouted(action: string): WaybillError {
  return new WaybillError(
    "config",
    `Cannot ${action}: no route matches it, and no broker is named "default"`,
  );
}
