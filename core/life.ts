import { Attempt } from "./attempt.ts";
import type { Blueprint } from "./blueprint.ts";
import type { ServiceScope } from "./context.ts";
import { WaybillError } from "./errors.ts";
import { runSoon } from "./event_loop.ts";
import { ignore } from "./eventually.ts";
import type { Running, ServiceHost, Status } from "./host.ts";
import { Layers } from "./layers.ts";
import { EndlessAttempt, LifeContext } from "./life_context.ts";
import { type Hook, type Step, stepsOf } from "./life_entry.ts";
import { type Log, logTo } from "./log.ts";
import type { Middleware } from "./middleware.ts";
import type { Scope } from "./parts.ts";
import type { Plan } from "./plan.ts";
import { Provisions } from "./provisions.ts";
import { type Resource, SETTINGS } from "./resource.ts";
import type { ResourcePool } from "./resource_pool.ts";
import type { Service } from "./service.ts";
import { Task } from "./task.ts";

/** What every service on one bus is given. */
export interface Surroundings {
  readonly bus: Scope;
  readonly plan: Plan;
  readonly pool: ResourcePool;
  serve(services: Service[], parent: Life): Promise<Running>;
}

/** One service that is being served: its status, resources, hooks and tasks. */
export class Life implements ServiceHost {
  readonly blueprint: Blueprint;
  readonly get: ServiceHost["get"];
  status: Status = "starting";
  readonly #around: Surroundings;
  readonly #steps: readonly Step[];
  readonly #provisions: Provisions;
  readonly #log: Log;
  readonly #stopping = new AbortController();
  readonly #tasks: Task[] = [];
  readonly #onStop: { run: Hook; use: readonly Middleware[] }[] = [];

  constructor(around: Surroundings, blueprint: Blueprint, parent?: Life) {
    const { name } = this.blueprint = blueprint;
    this.#around = around;
    this.#steps = stepsOf(blueprint);
    const provided = this.#steps.flatMap((step) => step.kind === "provide" ? [step.resource] : []);
    this.#provisions = new Provisions(name, around.pool, provided, parent && parent.#provisions);
    this.get = this.#provisions.get;
    this.#log = logTo(around.plan.log, { service: name });
  }

  async serve(services: Service[]): Promise<Running> {
    this.#checkWanted();
    return await this.#around.serve(services, this);
  }

  /** A place in the service but outside any listener. */
  scope(use: readonly Middleware[], host: ServiceHost = this): ServiceScope {
    const { parts, layers } = this.#around.bus;
    const service = this.blueprint.name;
    return { parts, layers: new Layers(layers, use), service, host, draining: false };
  }

  /** All that it can get, in the order of opening. */
  resources(): Resource<unknown>[] {
    return this.#provisions.held.map(({ resource }) => resource);
  }

  openResources(): Promise<void> {
    return this.#provisions.open(this.#open.bind(this), () => this.#checkWanted());
  }

  /** An `onStop` is owed once every `onStart` written before it has finished. */
  async runOnStart(): Promise<void> {
    for (const step of this.#steps) {
      if (step.kind === "onStop") this.#onStop.push(step);
      if (step.kind !== "onStart") continue;
      this.#checkWanted();
      await this.#run(step.run, step.use, this.#stopping.signal);
    }
  }

  startTasks(): void {
    if (this.status !== "starting") return;
    this.status = "running";
    for (const step of this.#steps) {
      if (step.kind !== "task" && step.kind !== "every") continue;
      this.#tasks.push(new Task(this.scope(step.use), step));
    }
  }

  /** Resolves once its tasks have begun, and then says so where the service asks for that. */
  async announce(): Promise<void> {
    // Starts keep their order, so this one comes after those of the tasks.
    if (this.#tasks.length > 0) await runSoon(ignore);
    const body = { service: this.blueprint.name, instance: this.#around.plan.instance };
    for (const step of this.#steps) {
      if (step.kind !== "announce" || this.status !== "running") continue;
      await this.#run(({ publish }) => publish(step.topic, body), step.use, this.#stopping.signal);
    }
  }

  /** Aborts the signal of whatever it is opening or starting. */
  interrupt(): void {
    this.#stopping.abort(this.#closed());
  }

  async stopTasks(deadline: number): Promise<void> {
    if (this.status !== "stopped") this.status = "stopping";
    this.interrupt();
    await Promise.all(this.#tasks.splice(0).map((task) => task.stop(deadline)));
  }

  /** The last goes first. One that throws or hangs holds back no other. */
  async runOnStop(deadline: number): Promise<void> {
    for (const { run, use } of this.#onStop.splice(0).reverse()) {
      const overdue = new AbortController();
      const work = this.#run(run, use, overdue.signal)
        .catch((error) => this.#log.error("onStop failed", { error }));
      if (await this.#inTime(work, deadline)) continue;
      this.#log.warn("onStop abandoned", { reason: "the grace period ended" });
      overdue.abort(this.#closed());
    }
  }

  async closeResources(deadline: number): Promise<void> {
    for (const opening of this.#provisions.held.splice(0).reverse()) {
      if (await this.#inTime(this.#around.pool.release(opening), deadline)) continue;
      const resource = opening.resource.name;
      this.#log.warn("resource abandoned", { resource, reason: "the grace period ended" });
    }
    this.status = "stopped";
  }

  #open(resource: Resource<unknown>, get: ServiceHost["get"]): unknown {
    const { settings, standIns } = this.#around.plan;
    const host = Object.defineProperties({ get, serve: this.serve.bind(this) } as ServiceHost, {
      status: { get: () => this.status },
    });
    // A value may outlive this service, and serves listeners as they finish: once open, no abort.
    const opening = new AbortController();
    const abort = (): void => opening.abort(this.#closed());
    const { signal } = this.#stopping;
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    const attempt = new EndlessAttempt(this.#log);
    const context = new LifeContext(this.scope([], host), attempt, opening.signal);
    return Promise.resolve(Object.assign(context, { [SETTINGS]: settings }))
      .then((context) => (standIns?.get(resource) ?? resource).open(context))
      .finally(() => signal.removeEventListener("abort", abort));
  }

  async #run(hook: Hook, use: readonly Middleware[], signal: AbortSignal): Promise<void> {
    const attempt = new Attempt();
    const context = new LifeContext(this.scope(use), attempt, signal);
    await attempt.run(() => hook(context), undefined, this.#around.bus.parts.alarms);
  }

  async #inTime(work: Promise<void>, deadline: number): Promise<boolean> {
    let done = false;
    await this.#around.bus.parts.alarms.race(work.then(() => done = true), deadline);
    return done;
  }

  #checkWanted(): void {
    this.#stopping.signal.throwIfAborted();
  }

  #closed(): WaybillError {
    return new WaybillError("closed", `Cannot serve: ${this.blueprint.name} is stopping`);
  }
}
