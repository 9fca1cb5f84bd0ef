import { type Blueprint, blueprintOf } from "./blueprint.ts";
import { deferred } from "./deferred.ts";
import { idle, LAST_WORDS } from "./drain.ts";
import { WaybillError } from "./errors.ts";
import type { Running, Status } from "./host.ts";
import type { Life, Surroundings } from "./life.ts";
import type { Scope } from "./parts.ts";
import type { Patience } from "./patience.ts";
import type { Crew, Plan } from "./plan.ts";
import { ResourcePool } from "./resource_pool.ts";
import { RetiredWatch } from "./retired_watch.ts";
import type { Service } from "./service.ts";
import { Serving } from "./serving.ts";
import { stopServing } from "./stopping.ts";

/** All that one bus serves. It starts and stops them, in whatever order those are asked for. */
export class Roster implements Surroundings {
  readonly bus: Scope;
  readonly plan: Plan;
  readonly pool: ResourcePool;
  /** Those that nobody has begun to stop, in the order of starting. */
  readonly servings: Set<Serving> = new Set();
  readonly #leaving = new Set<Serving>();
  /** Every start and stop that is under way. */
  readonly #changes = new Set<Promise<unknown>>();
  readonly #retired: RetiredWatch;
  #closing?: Promise<void>;
  /** Set while the routes are changing. */
  #rerouting?: Promise<void>;

  constructor(bus: Scope, plan: Plan) {
    this.bus = bus;
    this.plan = plan;
    this.pool = new ResourcePool(plan.log);
    this.#retired = new RetiredWatch(
      bus.parts.routes,
      () => [...this.servings].flatMap(({ intakes }) => intakes),
    );
  }

  /** True until each `serve` of the bus's own is done. What a service adds later does not count. */
  get starting(): boolean {
    return [...this.servings].some(({ parent, status }) => !parent && status === "starting");
  }

  /** Those that have not yet stopped. */
  get living(): Serving[] {
    return [...new Set([...this.servings, ...this.#leaving])];
  }

  statuses(): { service: string; status: Status }[] {
    return this.living.flatMap(({ lives }) => lives)
      .map(({ blueprint, status }) => ({ service: blueprint.name, status }));
  }

  async serve(services: Service[], parent?: Life): Promise<Running> {
    while (this.#rerouting) await this.#rerouting;
    if (this.#closing) throw closedToServing(parent);
    const serving = new Serving(this, services.map(blueprint), parent);
    this.servings.add(serving);
    try {
      await this.#track(this.bus.parts.tracer?.apart(() => serving.start()) ?? serving.start());
      if (!this.servings.has(serving)) throw closedToServing(parent);
    } catch (error) {
      // Closing may have stopped it already, but not the groups that it has joined since.
      this.servings.add(serving);
      await this.#track(this.#stop([serving], this.#deadline()));
      throw error;
    }
    this.#retired.started(serving.intakes);
    let stopping: Promise<void> | undefined;
    return {
      get status(): Status {
        return serving.status;
      },
      stop: () =>
        stopping ??= this.servings.has(serving)
          ? this.#track(this.#stop([serving], this.#deadline()))
          // Its caller may be a listener or a hook that the wider stop is waiting for.
          : Promise.race([quiet(serving), ...this.#closing ? [this.#closing] : []]),
    };
  }

  /** Runs `reroute` once every listener has joined its groups, and starts no other meanwhile. */
  async betweenStarts<T>(patience: Patience, reroute: () => Promise<T>): Promise<T> {
    const joined = (): boolean => [...this.servings].every(({ receiving }) => receiving);
    while (!joined()) {
      if (await patience.until(joined)) continue;
      throw new WaybillError("unavailable", "Cannot reconfigure: a service is still starting");
    }
    const { promise, resolve } = deferred();
    this.#rerouting = promise;
    try {
      return await reroute();
    } finally {
      this.#rerouting = undefined;
      resolve();
    }
  }

  /** Stops them all, and serves no more. */
  close(deadline: number): Promise<void> {
    return this.#closing ??= this.#close(deadline);
  }

  async #close(deadline: number): Promise<void> {
    const { alarms } = this.bus.parts;
    this.#retired.close();
    for (const { lives } of this.servings) for (const life of lives) life.interrupt();
    // A start or stop that hangs must leave the other listeners time to finish.
    await alarms.race(Promise.allSettled(this.#changes), deadline - this.plan.grace / 2);
    await this.#stop([...this.servings], deadline, this.plan.crew);
    await Promise.allSettled(
      [...this.#changes].map((change) => alarms.race(change, deadline + LAST_WORDS)),
    );
  }

  /** What they started with `context.serve` stops with them. */
  async #stop(servings: Serving[], deadline: number, crew?: Crew): Promise<void> {
    const family = new Set(servings);
    for (const { lives } of family) {
      for (const other of this.servings) {
        if (other.parent && lives.includes(other.parent)) family.add(other);
      }
    }
    const running = [...family].filter((one) => this.servings.delete(one));
    for (const one of running) this.#leaving.add(one);
    await stopServing(this.bus.parts, running, deadline, crew);
    for (const one of running) this.#leaving.delete(one);
  }

  #deadline(): number {
    return performance.now() + this.plan.grace;
  }

  #track(change: Promise<void>): Promise<void> {
    this.#changes.add(change);
    return change.finally(() => this.#changes.delete(change));
  }
}

/** Resolves once listeners that are being stopped take no more, and hold nothing. */
async function quiet({ intakes, listenings, parent }: Serving): Promise<void> {
  // The parent's tasks end before the intake does, and one of them may be asking.
  if (!parent) await Promise.all(intakes.map((intake) => intake.ended));
  await idle(listenings);
}

function closedToServing(parent?: Life): WaybillError {
  const why = parent ? `${parent.blueprint.name} is stopping` : "the bus is closed";
  return new WaybillError("closed", `Cannot serve: ${why}`);
}

function blueprint(service: Service): Blueprint {
  const found = blueprintOf(service);
  if (found) return found;
  throw new WaybillError("config", `Cannot serve: expected a Service; received ${typeof service}`);
}
