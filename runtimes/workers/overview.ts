import type { ListenerSummary, OpenBus } from "../../core/bus.ts";
import type { Companion } from "../../core/companion.ts";

/** What is being served, as plain data. */
export interface Overview {
  readonly services: readonly string[];
  readonly listeners: readonly ListenerSummary[];
  readonly companions: readonly Companion["summary"][];
  readonly warnings: readonly string[];
}

export function overviewOf(bus: OpenBus, services: readonly { name: string }[]): Overview {
  return {
    services: services.map(({ name }) => name),
    listeners: bus.listeners(),
    companions: bus.companions(),
    warnings: bus.warnings(),
  };
}

/** The overviews of several pools as one. */
export function merged(overviews: readonly Overview[]): Overview {
  const companions = new Map<string, string[][]>();
  for (const { title, rows } of overviews.flatMap((one) => one.companions)) {
    companions.set(title, [...companions.get(title) ?? [], ...rows]);
  }
  return {
    services: [...new Set(overviews.flatMap((one) => one.services))],
    listeners: overviews.flatMap((one) => one.listeners),
    companions: [...companions].map(([title, rows]) => ({ title, rows })),
    warnings: [...new Set(overviews.flatMap((one) => one.warnings))],
  };
}
