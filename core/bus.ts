import { Alarms } from "./alarms.ts";
import { Bodies } from "./bodies.ts";
import type { Companion } from "./companion.ts";
import { Sending } from "./context.ts";
import { DeadLetters } from "./dead_letters.ts";
import { LAST_WORDS } from "./drain.ts";
import { WaybillError } from "./errors.ts";
import { endTimeSlice } from "./event_loop.ts";
import type { Running, Status } from "./host.ts";
import { Inbox } from "./inbox.ts";
import { Layers } from "./layers.ts";
import type { Link } from "./link.ts";
import { namedWarnings, openLinks } from "./links.ts";
import { backlogOf, type ListenerBacklog } from "./listener_backlog.ts";
import type { Listening } from "./listening.ts";
import { logTo } from "./log.ts";
import { Loopback } from "./loopback.ts";
import type { Middleware } from "./middleware.ts";
import { Migration } from "./migration.ts";
import type { Scope } from "./parts.ts";
import type { Plan } from "./plan.ts";
import { Quarantine } from "./quarantine.ts";
import { guarantees } from "./requirements.ts";
import type { HealthCheck } from "./resource_pool.ts";
import { Roster } from "./roster.ts";
import { Routes } from "./routes.ts";
import { SendOrder } from "./send_order.ts";
import type { Service } from "./service.ts";
import { TopicWarnings } from "./topic_warnings.ts";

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
export async function openBus(plan: Plan, signal?: AbortSignal): Promise<OpenBus> {
  const alarms = new Alarms();
  const inbox = new Inbox();
  const links = await openLinks(plan.brokers, { inbox, alarms }, plan, signal);
  const routes = new Routes(plan.routes, new Map(links.map((link) => [link.settings.name, link])));
  const tracer = plan.tracer?.(routes);
  const layers = new Layers(undefined, [], tracer?.sending);
  let sent = 0;
  const parts = {
    instance: plan.instance,
    limits: plan.limits,
    sink: plan.log,
    routes,
    tracer,
    bodies: new Bodies(plan.codecs, plan.limits.body, new TopicWarnings(logTo(plan.log))),
    alarms,
    inbox,
    order: new SendOrder(),
    loopback: new Loopback(inbox),
    quarantine: new Quarantine(alarms),
    observer: plan.observer,
    freshId: () => `${plan.instance}-${(sent++).toString(36)}`,
    closed: false,
  };
  return new OpenBus(plan, links, { parts, layers, draining: false });
}

/** A bus, with what the runtimes need of it beside the public methods. */
export class OpenBus extends Sending {
  readonly deadLetters: DeadLetters;
  readonly #migration: Migration;
  readonly #scope: Scope;
  readonly #roster: Roster;
  #closed = false;
  #closing?: Promise<void>;

  constructor(plan: Plan, links: readonly Link[], scope: Scope) {
    super({ scope });
    this.deadLetters = new DeadLetters(scope.parts.routes);
    this.#scope = scope;
    this.#roster = new Roster(scope, plan);
    this.#migration = new Migration(plan, links, this.#roster);
  }

  get plan(): Plan {
    return this.#migration.plan;
  }

  get status(): Status {
    if (this.#closing) return this.#closed ? "stopped" : "stopping";
    return this.#roster.starting ? "starting" : "running";
  }

  use(...middleware: Middleware[]): this {
    this.#scope.layers.add(middleware);
    return this;
  }

  serve(...services: Service[]): Promise<Running> {
    return this.#roster.serve(services);
  }

  /** With no config, it reads again the file that the bus began with. */
  reconfigure(config?: unknown): Promise<void> {
    return this.#migration.reconfigure(config);
  }

  /** Every service that has not yet stopped. */
  statuses(): { service: string; status: Status }[] {
    return this.#roster.statuses();
  }

  healthChecks(): HealthCheck[] {
    return this.#roster.pool.healthChecks();
  }

  listeners(): ListenerSummary[] {
    return [...this.#roster.servings].flatMap(({ listenings, intakes }) =>
      listenings.map((listening) => {
        const { service, listener, settings: { broadcast, concurrency } } = listening;
        const brokers = intakes.filter((intake) => intake.listening === listening)
          .map(({ source: { link } }) => ({
            name: link.settings.name,
            ...guarantees(link, listening.settings),
          }));
        return { service, ...listener, broadcast, concurrency, brokers };
      })
    );
  }

  /** What can cost events, each with its broker's name. */
  warnings(): string[] {
    return this.#scope.parts.routes.links.flatMap(namedWarnings);
  }

  /** Asks the brokers: one entry for each listener that is being served and each of its sources. */
  backlogs(): Promise<ListenerBacklog[]> {
    return Promise.all([...this.#roster.servings].flatMap(({ intakes }) => intakes.map(backlogOf)));
  }

  /** The listeners that are running, for a runtime to try one apart from its brokers. */
  listenings(): Listening[] {
    return [...this.#roster.servings].flatMap((one) => one.receiving ? one.listenings : []);
  }

  companions(): Companion["summary"][] {
    return [...this.#roster.servings].flatMap(({ companions }) =>
      companions.map((one) => one.summary)
    );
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
    const deadline = performance.now() + this.plan.grace;
    const migrated = this.#migration.close();
    await this.#roster.close(deadline);
    await alarms.race(migrated, deadline);
    const links = [...this.#migration.links];

    await alarms.race(order.passed(), deadline);
    parts.closed = true;
    const end = Math.max(deadline, performance.now() + LAST_WORDS);
    const closed = new WaybillError("closed", "The bus was closed before this was done");
    await Promise.all(links.map(async (link) => {
      await alarms.race(link.outbox.emptied(), end);
      const count = link.outbox.abandon(closed);
      if (count > 0) {
        link.log.warn("messages dropped", { count, reason: "they were never confirmed" });
      }
    }));
    inbox.failAll(closed);
    await Promise.all(links.map(async (link) => {
      if (link.up) await alarms.race(link.adapter.flush(), performance.now() + LAST_WORDS);
      await link.close();
    }));
    alarms.clear();
    endTimeSlice();
    await this.plan.observer?.close?.();
    this.#closed = true;
  }
}
