import { Alarms } from "./alarms.ts";
import { type Blueprint, blueprintOf } from "./blueprint.ts";
import { Bodies } from "./bodies.ts";
import type { Companion } from "./companion.ts";
import { Sending } from "./context.ts";
import { idle, LAST_WORDS } from "./drain.ts";
import { WaybillError } from "./errors.ts";
import { Inbox } from "./inbox.ts";
import { Layers } from "./layers.ts";
import { Link } from "./link.ts";
import { Loopback } from "./loopback.ts";
import type { Middleware } from "./middleware.ts";
import type { Scope } from "./parts.ts";
import type { Plan } from "./plan.ts";
import { Quarantine } from "./quarantine.ts";
import { Routes } from "./routes.ts";
import { SendOrder } from "./send_order.ts";
import type { Sender } from "./sender.ts";
import type { Service } from "./service.ts";
import { guarantees, Serving, stopServing } from "./serving.ts";

/** A program's connection to its brokers. */
export interface Bus extends Sender, AsyncDisposable {
  /** Resolves once every listener really receives. */
  serve(...services: Service[]): Promise<{ stop(): Promise<void> }>;
  /** Wraps all that this bus and its services send and receive. */
  use(...middleware: Middleware[]): this;
  /** Stops taking messages, finishes those in hand, then disconnects. Safe to call twice. */
  close(): Promise<void>;
}

/** One listener that is being served, and what each of its brokers guarantees. */
export interface ListenerSummary {
  readonly service: string;
  readonly pattern: string;
  readonly group: string;
  readonly broadcast: boolean;
  readonly concurrency: number;
  readonly brokers: { name: string; durable: boolean; partitioned: boolean }[];
}

/** Connects to every broker of the plan, or to none. */
export async function openBus(plan: Plan): Promise<OpenBus> {
  const alarms = new Alarms();
  const inbox = new Inbox();
  const outcomes = await Promise.allSettled(
    plan.brokers.map((broker) => Link.open(broker, inbox, alarms, plan.log)),
  );
  const links = outcomes.flatMap((outcome) =>
    outcome.status === "fulfilled" ? [outcome.value] : []
  );
  const failure = outcomes.find((outcome) => outcome.status === "rejected");
  if (failure) {
    await Promise.all(links.map((link) => link.close()));
    throw failure.reason;
  }

  let sent = 0;
  const parts = {
    instance: plan.instance,
    limits: plan.limits,
    sink: plan.log,
    routes: new Routes(plan.routes, new Map(links.map((link) => [link.settings.name, link]))),
    bodies: new Bodies(plan.codecs, plan.limits.body),
    alarms,
    inbox,
    order: new SendOrder(),
    loopback: new Loopback(inbox),
    quarantine: new Quarantine(),
    freshId: () => `${plan.instance}-${(sent++).toString(36)}`,
    closed: false,
  };
  return new OpenBus(plan, links, { parts, layers: new Layers(), draining: false });
}

/** A bus, with what the runtimes need of it beside the public methods. */
export class OpenBus extends Sending implements Bus {
  readonly #plan: Plan;
  readonly #links: readonly Link[];
  readonly #scope: Scope;
  readonly #servings = new Set<Serving>();
  /** Every start and stop that is under way. */
  readonly #changes = new Set<Promise<unknown>>();
  #closing?: Promise<void>;

  constructor(plan: Plan, links: readonly Link[], scope: Scope) {
    super({ scope });
    this.#plan = plan;
    this.#links = links;
    this.#scope = scope;
  }

  use(...middleware: Middleware[]): this {
    this.#scope.layers.add(middleware);
    return this;
  }

  async serve(...services: Service[]): Promise<{ stop(): Promise<void> }> {
    if (this.#closing) throw closedToServing();
    const serving = new Serving(this.#scope, services.map(blueprint), this.#plan);
    let stopping: Promise<void> | undefined;
    const stop = (): Promise<void> =>
      stopping ??= this.#closing && !this.#servings.has(serving)
        // Its caller may be a listener that closing is waiting for.
        ? Promise.race([this.#closing, this.#stopped(serving)])
        : this.#track(this.#stop([serving], this.#deadline()));
    this.#servings.add(serving);
    try {
      await this.#track(serving.start());
      if (!this.#servings.has(serving)) throw closedToServing();
    } catch (error) {
      // Closing may have stopped it already, but not the groups that it has joined since.
      this.#servings.add(serving);
      await this.#track(this.#stop([serving], performance.now()));
      throw error;
    }
    return { stop };
  }

  listeners(): ListenerSummary[] {
    return [...this.#servings].flatMap(({ listenings, intakes }) =>
      listenings.map((listening) => {
        const { service, listener, settings: { broadcast, concurrency } } = listening;
        const brokers = intakes.filter((intake) => intake.listening === listening)
          .map((intake) => ({ name: intake.source.link.settings.name, ...guarantees(intake) }));
        return { service, ...listener, broadcast, concurrency, brokers };
      })
    );
  }

  companions(): Companion["summary"][] {
    return [...this.#servings].flatMap(({ companions }) => companions.map((one) => one.summary));
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    const { parts } = this.#scope;
    const { alarms, inbox, order } = parts;
    const deadline = this.#deadline();
    // A start or stop that hangs must leave the other listeners time to finish.
    await alarms.race(Promise.allSettled(this.#changes), deadline - this.#plan.grace / 2);
    await this.#stop([...this.#servings], deadline);
    await Promise.allSettled(
      [...this.#changes].map((change) => alarms.race(change, deadline + LAST_WORDS)),
    );

    await alarms.race(order.passed(), deadline);
    parts.closed = true;
    const end = Math.max(deadline, performance.now() + LAST_WORDS);
    const closed = new WaybillError("closed", "The bus was closed before this was done");
    await Promise.all(this.#links.map(async (link) => {
      await alarms.race(link.outbox.emptied(), end);
      const count = link.outbox.abandon(closed);
      if (count > 0) {
        link.log.warn("messages dropped", { count, reason: "they were never confirmed" });
      }
    }));
    inbox.failAll(closed);
    await Promise.all(this.#links.map(async (link) => {
      if (link.up) await alarms.race(link.adapter.flush(), performance.now() + LAST_WORDS);
      await link.close();
    }));
    alarms.clear();
  }

  #stop(servings: Serving[], deadline: number): Promise<void> {
    const running = servings.filter((one) => this.#servings.delete(one));
    return stopServing(this.#scope.parts, running, deadline);
  }

  /** Resolves once listeners that closing has begun to stop take no more, and hold nothing. */
  async #stopped({ intakes, listenings }: Serving): Promise<void> {
    await Promise.all(intakes.map((intake) => intake.ended));
    await idle(listenings);
  }

  #deadline(): number {
    return performance.now() + this.#plan.grace;
  }

  #track(change: Promise<void>): Promise<void> {
    this.#changes.add(change);
    return change.finally(() => this.#changes.delete(change));
  }
}

function closedToServing(): WaybillError {
  return new WaybillError("closed", "Cannot serve: the bus is closed");
}

function blueprint(service: Service): Blueprint {
  const found = blueprintOf(service);
  if (found) return found;
  throw new WaybillError("config", `Cannot serve: expected a Service; received ${typeof service}`);
}
