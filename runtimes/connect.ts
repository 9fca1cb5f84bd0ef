import { type Bus, openBus } from "../core/bus.ts";
import type { Config } from "./config/config.ts";
import { loadPlan } from "./config/plan.ts";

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
