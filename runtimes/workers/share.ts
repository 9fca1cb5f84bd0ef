// The part of the services that one pool runs.
import { type Blueprint, endpointsOf, listenersOf } from "../../core/blueprint.ts";
import { WaybillError } from "../../core/errors.ts";
import type { LifeEntry } from "../../core/life_entry.ts";
import { choices } from "../config/hints.ts";
import type { Pool } from "./layout.ts";

/** These go wherever a service's listeners do. The rest of its life stays in its home pool. */
const TRAVELLING: readonly LifeEntry["kind"][] = ["provide", "onStart", "onStop"];

export function shareOf(services: Blueprint[], pools: readonly Pool[], name: string): Blueprint[] {
  checkNames(services, pools);
  checkEndpoints(services, pools);
  return services.flatMap((service) => {
    const home = homeOf(service, pools);
    const here = (label: string) =>
      (pools.find((pool) => pool.listener === label) ?? home).name === name;
    const atHome = home.name === name;
    if (!atHome && !labelsOf(service).some(here)) return [];
    const share = narrowed(service, `${service.name}/`, here, atHome);
    return [atHome ? share : { ...share, life: travelling(service, new Set()) }];
  });
}

/** Every listener of a service, as `service/pattern`. */
export function labelsOf(service: Blueprint): string[] {
  return listenersOf(service).map(({ topic }) => `${service.name}/${topic.name}`);
}

function homeOf({ name }: Blueprint, pools: readonly Pool[]): Pool {
  return pools.find((pool) => pool.services?.includes(name)) ?? pools[0];
}

function narrowed(
  blueprint: Blueprint,
  stem: string,
  here: (label: string) => boolean,
  atHome: boolean,
): Blueprint {
  return {
    ...blueprint,
    ...!atHome && { endpoints: [], schedules: [] },
    listeners: blueprint.listeners.filter(({ topic }) => here(stem + topic.name)),
    includes: blueprint.includes.map(({ blueprint, prefix }) => ({
      blueprint: narrowed(blueprint, prefix ? `${stem}${prefix}.` : stem, here, atHome),
      prefix,
    })),
  };
}

/** A bundle that is included twice counts once, which its copies could no longer tell. */
function travelling(blueprint: Blueprint, seen: Set<Blueprint>): LifeEntry[] {
  if (seen.has(blueprint)) return [];
  seen.add(blueprint);
  return blueprint.life.flatMap((entry): LifeEntry[] => {
    if (entry.kind !== "include") return TRAVELLING.includes(entry.kind) ? [entry] : [];
    const life = travelling(entry.blueprint, seen);
    return [{ ...entry, blueprint: { ...entry.blueprint, life } }];
  });
}

/** A misspelt name would leave its work in the default pool, unnoticed. */
function checkNames(services: Blueprint[], pools: readonly Pool[]): void {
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

/** The system deals out a port's connections blind, so whoever shares it needs every route. */
function checkEndpoints(services: Blueprint[], pools: readonly Pool[]): void {
  const [first, ...rest] = services.filter((service) => endpointsOf(service).length > 0);
  const apart = rest.find((service) => homeOf(service, pools) !== homeOf(first, pools));
  if (!apart) return;
  throw new WaybillError(
    "config",
    `runtime.pools: ${first.name} and ${apart.name} have routes or sockets on one port, ` +
      "but are in different pools; put them in the same one",
  );
}
