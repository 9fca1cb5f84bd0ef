// The part of the services that one pool runs.
import { BLUEPRINT, type Blueprint, blueprintOf, listenersOf } from "../../core/blueprint.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Service } from "../../core/service.ts";
import { choices } from "../config/hints.ts";
import type { Pool } from "./layout.ts";

/** What runs in a service's home pool alone. Resources and hooks go wherever its listeners do. */
const AWAY: Partial<Blueprint> = { endpoints: [] };

export function shareOf(services: Service[], pools: readonly Pool[], name: string): Service[] {
  checkNames(services, pools);
  return services.flatMap((service) => {
    const home = pools.find((pool) => pool.services?.includes(service.name)) ?? pools[0];
    const poolOf = (label: string) => pools.find((pool) => pool.listener === label) ?? home;
    const here = (label: string) => poolOf(label).name === name;
    const atHome = home.name === name;
    if (!atHome && !labelsOf(service).some(here)) return [];
    const blueprint = narrowed(blueprintOf(service)!, `${service.name}/`, here, atHome);
    return [{ name: service.name, [BLUEPRINT]: blueprint } as unknown as Service];
  });
}

/** Every listener of a service, as `service/pattern`. */
export function labelsOf(service: Service): string[] {
  return listenersOf(blueprintOf(service)!).map(({ topic }) => `${service.name}/${topic.name}`);
}

function narrowed(
  blueprint: Blueprint,
  stem: string,
  here: (label: string) => boolean,
  atHome: boolean,
): Blueprint {
  return {
    ...blueprint,
    ...!atHome && AWAY,
    listeners: blueprint.listeners.filter(({ topic }) => here(stem + topic.name)),
    includes: blueprint.includes.map(({ blueprint, prefix }) => ({
      blueprint: narrowed(blueprint, prefix ? `${stem}${prefix}.` : stem, here, atHome),
      prefix,
    })),
  };
}

/** A misspelt name would leave its work in the default pool, unnoticed. */
function checkNames(services: Service[], pools: readonly Pool[]): void {
  const names = services.map(({ name }) => name), labels = services.flatMap(labelsOf);
  for (const pool of pools) {
    const unknown = pool.services?.find((name) => !names.includes(name));
    if (unknown) {
      const problem = `no module exports the service ${unknown}; ${choices(unknown, names)}`;
      throw new WaybillError("config", `runtime.pools.${pool.name}: ${problem}`);
    }
    if (pool.listener && !labels.includes(pool.listener)) {
      const problem = `no such listener to give processes to; ${choices(pool.listener, labels)}`;
      throw new WaybillError("config", `listeners."${pool.listener}": ${problem}`);
    }
  }
}
