// Warns of subscriptions that a served group has left behind, as when a deploy changes a pattern.
import type { Subscription } from "./adapter.ts";
import { alike } from "./alike.ts";
import type { Declared, DeclaredSubscriptions } from "./declared_subscriptions.ts";
import { WaybillError } from "./errors.ts";
import type { Intake } from "./intake.ts";
import type { Link } from "./link.ts";
import { covers, isDead, overlaps } from "./pattern.ts";
import type { Routes } from "./routes.ts";

/** Lets a start finish first, and those of other processes that began with it. */
const FIRST_LOOK = 800;
/** A rolling deploy is taken to be over by then. */
const WATCH_TIME = 3_600_000;
const LONGEST_PAUSE = 60_000;

/** Looks in the background, so that nothing here can fail or slow a start. */
export class RetiredWatch {
  readonly #routes: Routes;
  readonly #intakes: () => Intake[];
  readonly #brokers = new Map<Link, BrokerWatch>();
  #closed = false;

  /** `intakes` gives all that the bus serves now. */
  constructor(routes: Routes, intakes: () => Intake[]) {
    this.#routes = routes;
    this.#intakes = intakes;
  }

  started(intakes: readonly Intake[]): void {
    if (this.#closed) return;
    for (const { keeps, source: { link }, subscription } of intakes) {
      const watch = keeps ? this.#brokers.get(link) ?? this.#watch(link) : undefined;
      watch?.started(subscription);
    }
  }

  close(): void {
    this.#closed = true;
    for (const watch of this.#brokers.values()) watch.close();
  }

  #watch(link: Link): BrokerWatch | undefined {
    const declared = link.declared(this.#routes);
    if (!declared) return undefined;
    const served = (): Intake[] =>
      this.#intakes().filter(({ keeps, source }) => keeps && source.link === link);
    const watch = new BrokerWatch(declared, served, this.#routes);
    this.#brokers.set(link, watch);
    return watch;
  }
}

/** A subscription of a served group that this bus does not serve. */
interface Sibling {
  readonly subscription: Subscription;
  wasRunning?: boolean;
  /** Since when it has had no member, by `performance.now()`. */
  idleAt?: number;
}

class BrokerWatch {
  readonly #declared: DeclaredSubscriptions;
  readonly #served: () => Intake[];
  readonly #routes: Routes;
  /** By `keyOf`. A listener that is served again, or a sibling that is found again, is no news. */
  readonly #started = new Set<string>();
  readonly #found = new Set<string>();
  readonly #siblings = new Set<Sibling>();
  #startedAt = 0;
  #listAt = 0;
  #timer?: ReturnType<typeof setTimeout>;
  #due = Infinity;
  #looking = false;
  #closed = false;

  constructor(declared: DeclaredSubscriptions, served: () => Intake[], routes: Routes) {
    this.#declared = declared;
    this.#served = served;
    this.#routes = routes;
  }

  started(subscription: Subscription): void {
    const key = keyOf(subscription);
    if (this.#started.has(key)) return;
    this.#started.add(key);
    this.#startedAt = performance.now();
    this.#listAt = 0;
    this.#lookAt(this.#startedAt + FIRST_LOOK);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  #lookAt(due: number): void {
    if (this.#closed || this.#looking || due >= this.#due) return;
    clearTimeout(this.#timer);
    this.#due = due;
    this.#timer = setTimeout(() => this.#round(), due - performance.now());
  }

  async #round(): Promise<void> {
    const { link } = this.#declared;
    const began = performance.now();
    this.#due = Infinity;
    if (this.#served().length === 0) return;
    this.#looking = true;
    try {
      if (link.up) await this.#look();
    } catch (error) {
      if (!this.#closed) link.log.debug("cannot look for retired subscriptions", { error });
      // A refusal would only be repeated.
      if (!(error instanceof WaybillError && error.code === "unavailable")) return;
    } finally {
      this.#looking = false;
    }
    const now = performance.now();
    const age = now - this.#startedAt;
    if (age > WATCH_TIME) return;
    const pause = Math.min(Math.max(link.settings.lease / 3, age / 10), LONGEST_PAUSE);
    const due = Math.min(this.#listAt, this.#siblings.size > 0 ? now + pause : Infinity);
    // However many siblings there are, most of the time goes to other work.
    const rest = Math.min(2 * (now - began), LONGEST_PAUSE);
    this.#lookAt(Math.max(due, now + Math.max(rest, link.up ? FIRST_LOOK : pause)));
  }

  async #look(): Promise<void> {
    const now = performance.now();
    if (now >= this.#listAt) {
      // It lists again, ever more rarely: a broker that cannot list may have learnt more by then.
      this.#listAt = now + (now - this.#startedAt);
      const known = this.#served().map(({ subscription }) => subscription);
      const own = new Set(known.map(keyOf));
      for (const subscription of await this.#declared.names(known)) {
        const key = keyOf(subscription);
        if (own.has(key) || this.#found.has(key)) continue;
        this.#found.add(key);
        this.#siblings.add({ subscription });
      }
    }
    const siblings = [...this.#siblings];
    const states = await this.#declared.poll(siblings.map(({ subscription }) => subscription));
    if (this.#closed) return;
    const served = this.#served();
    for (const [at, sibling] of siblings.entries()) {
      const state = states[at];
      if (!state || this.#judge(sibling, state, served)) this.#siblings.delete(sibling);
    }
  }

  /** True once it needs no more watching. */
  #judge(sibling: Sibling, state: Declared | "running", served: Intake[]): boolean {
    const { link } = this.#declared;
    const { group, pattern, binding } = sibling.subscription;
    const now = performance.now();
    if (state === "running") {
      sibling.wasRunning = true;
      sibling.idleAt = undefined;
      return false;
    }
    // Another process has been serving it, and may only be restarting.
    sibling.idleAt ??= now;
    if (sibling.wasRunning && now - sibling.idleAt < link.settings.lease) return false;

    const own = served.filter(({ listening }) => listening.listener.group === group);
    const isIt = ({ source }: Intake): boolean =>
      source.pattern === pattern && alike(source.binding, binding);
    if (own.length === 0 || own.some(isIt)) return true;
    const patterns = own.map(({ listening }) => listening.listener.pattern)
      .filter((one) => isDead(one) === isDead(pattern));
    const successor = patterns.find((one) => covers(one, pattern)) ??
      patterns.find((one) => overlaps(one, pattern));
    // Nothing shows yet that it is retired, and not waiting for a process that has yet to start.
    if (successor === undefined && state.events === 0) return false;

    const on = this.#routes.links.length > 1 ? ` --on ${link.settings.name}` : "";
    const fix = successor === undefined || isDead(pattern)
      ? "start its listener, or discard its events with: " +
        `waybill groups delete ${group} '${pattern}'${on} --force`
      : `waybill groups move ${group} '${pattern}' '${successor}'${on} --delete`;
    link.log.warn("a subscription has no listener, and its events pile up", {
      group,
      pattern,
      count: state.events,
      fix,
    });
    return true;
  }
}

function keyOf({ group, pattern, binding = {} }: Subscription): string {
  return JSON.stringify([group, pattern, Object.entries(binding).sort()]);
}
