// From the config flags to a plan, and to a bus.
import { type OpenBus, openBus } from "../../core/bus.ts";
import type { Plan } from "../../core/plan.ts";
import { loadPlan } from "../config/plan.ts";
import type { Flags } from "./command.ts";

/** Connects to nothing. */
export function planFrom({ config, broker, env }: Flags): Promise<Plan> {
  return loadPlan(config, { broker, env });
}

/** Runs `work` on a bus of its own, which is closed however that ends. */
export async function withBus<T>(plan: Plan, work: (bus: OpenBus) => Promise<T>): Promise<T> {
  const bus = await openBus(plan);
  try {
    return await work(bus);
  } finally {
    await bus.close();
  }
}
