import { type Bus as CoreBus, openBus } from "../core/bus.ts";
import type { Config } from "./config/config.ts";
import { loadPlan } from "./config/plan.ts";

/** A program's connection to its brokers. */
export interface Bus extends CoreBus {
  /**
   * Applies the `brokers` and `routes` of a whole config while running. If it rejects, nothing has
   * changed. It resolves once dropped sources are drained, or `grace` has passed.
   */
  reconfigure(config: Config | string | URL): Promise<void>;
}

/**
 * Opens a bus on the brokers of `config`. A string or URL names a YAML or JSON file. With no
 * argument it reads ./waybill.yaml if there is one, and otherwise runs in memory.
 */
export async function connect(config?: Config | string | URL): Promise<Bus> {
  const plan = await loadPlan(config);
  if (!plan.admin) return await openBus(plan);
  const { Admin } = await import("./admin/admin.ts");
  return await new Admin(plan, plan.admin).connect();
}
