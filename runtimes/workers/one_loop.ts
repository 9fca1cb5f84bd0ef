import { type OpenBus, openBus } from "../../core/bus.ts";
import type { Plan } from "../../core/plan.ts";
import type { Service } from "../../core/service.ts";
import type { Admin } from "../admin/admin.ts";
import { type Overview, overviewOf } from "./overview.ts";
import type { Runtime } from "./runtime.ts";

/** The default runtime: every service on the caller's own bus. */
export class OneLoop implements Runtime {
  readonly plan: Plan;
  readonly #services: Service[];
  readonly #admin?: Admin;
  readonly #stopping = new AbortController();
  #opening?: Promise<OpenBus>;

  constructor(plan: Plan, services: Service[], admin?: Admin) {
    this.#admin = admin;
    this.plan = plan;
    this.#services = services;
  }

  async start(): Promise<{ bus: OpenBus; overview: Overview }> {
    const { signal } = this.#stopping;
    this.#opening = this.#admin?.open(this.#admin.plan, signal) ?? openBus(this.plan, signal);
    const bus = await this.#opening;
    await bus.serve(...this.#services);
    return { bus, overview: overviewOf(bus, this.#services) };
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#opening?.then((bus) => bus.close(), () => {});
  }

  kill(): void {}
}
