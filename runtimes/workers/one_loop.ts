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
  #opening?: Promise<OpenBus>;

  constructor(plan: Plan, services: Service[], admin?: Admin) {
    this.#admin = admin;
    this.plan = plan;
    this.#services = services;
  }

  async start(): Promise<{ bus: OpenBus; overview: Overview }> {
    const bus = await (this.#opening = this.#admin?.open() ?? openBus(this.plan));
    await bus.serve(...this.#services);
    return { bus, overview: overviewOf(bus, this.#services) };
  }

  async stop(): Promise<void> {
    await this.#opening?.then((bus) => bus.close(), () => {});
  }

  kill(): void {}
}
