// What `check` learns of one config, and how two of them differ.
import type { Blueprint } from "../../core/blueprint.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { stepsOf } from "../../core/life_entry.ts";
import { namedWarnings } from "../../core/links.ts";
import type { Plan } from "../../core/plan.ts";
import { checkSettings } from "../../core/resource.ts";
import { schedulesOf } from "../../core/schedule.ts";
import { ticksOf } from "../schedule/ticks.ts";
import { isPeerToPeer, withLinks } from "./links.ts";
import { type Guarantees, survey } from "./survey.ts";

export interface Findings {
  readonly brokers: { name: string; url: string; peerToPeer: boolean; error?: string }[];
  /** Empty unless every broker was reached, as only an open adapter says what it guarantees. */
  readonly listeners: {
    listener: string;
    group: string;
    broadcast: boolean;
    brokers: (Guarantees & { name: string })[];
    problems: string[];
  }[];
  readonly schedules: { schedule: string; arbitrated: boolean }[];
  readonly warnings: string[];
  /** The first thing that would stop a start. */
  readonly failure?: unknown;
}

export interface Change {
  /** A listener or a schedule, as `service/name`. */
  readonly of: string;
  readonly what: keyof Guarantees | "arbitrated" | "group";
  readonly from: boolean | string;
  readonly to: boolean | string;
}

const COMPARED = [
  "durable",
  "partitioned",
  "countsDeliveries",
  "calls",
  "detectsNoListener",
] as const;

/** Rejects for a mistake in a service's settings or schedules, as for any other in the config. */
export async function examine(blueprints: Blueprint[], plan: Plan): Promise<Findings> {
  for (const step of blueprints.flatMap((blueprint) => stepsOf(blueprint))) {
    if (step.kind === "provide") await checkSettings(step.resource, plan.settings);
  }
  for (const blueprint of blueprints) {
    for (const { cron, timezone, name } of schedulesOf(blueprint)) {
      ticksOf(cron, timezone, `${blueprint.name}/${name}`);
    }
  }
  return await withLinks(plan, (links) => {
    const brokers = plan.brokers.map((broker) => {
      const { name, label: url } = broker.settings;
      const error = links.failures.has(name) ? messageOf(links.failures.get(name)) : undefined;
      return { name, url, peerToPeer: isPeerToPeer(broker), error };
    });
    const [unreached] = links.failures.values();
    if (unreached) {
      return { brokers, listeners: [], schedules: [], warnings: [], failure: unreached };
    }

    const routes = links.routes();
    const listeners = survey(blueprints, plan, routes).map(({ places, ...listener }) => ({
      ...listener,
      brokers: places.map(({ link, guarantees }) => ({ name: link.settings.name, ...guarantees })),
    }));
    const schedules = blueprints.flatMap((blueprint) =>
      schedulesOf(blueprint).map(({ name, topic }) => ({
        schedule: `${blueprint.name}/${name}`,
        arbitrated: routes.to(topic.name).link.adapter.capabilities.arbitrates ?? false,
      }))
    );
    const unknownListeners = Object.keys(plan.listeners)
      .filter((key) => blueprints.some(({ name }) => key.startsWith(`${name}/`)))
      .filter((key) => !listeners.some(({ listener }) => listener === key))
      .map((key) => `the config names a listener that does not exist: ${key}`);
    const warnings = [...routes.links.flatMap(namedWarnings), ...unknownListeners];
    const unfit = listeners.find(({ problems }) => problems.length > 0);
    const failure = unfit &&
      new WaybillError("config", `Cannot listen as ${unfit.listener}: ${unfit.problems[0]}`);
    return { brokers, listeners, schedules, warnings, failure };
  });
}

/** A listener with several brokers can count only on what all of them give. */
export function changes(now: Findings, then: Findings): Change[] {
  const listeners = now.listeners.flatMap((from, index): Change[] => {
    const to = then.listeners[index];
    if (!to || from.brokers.length === 0 || to.brokers.length === 0) return [];
    const of = from.listener;
    return [
      { of, what: "group", from: from.group, to: to.group },
      ...COMPARED.map((what) => ({
        of,
        what,
        from: from.brokers.every((broker) => broker[what]),
        to: to.brokers.every((broker) => broker[what]),
      })),
    ];
  });
  const schedules = now.schedules.flatMap(({ schedule: of, arbitrated: from }, index): Change[] => {
    const to = then.schedules[index];
    return to ? [{ of, what: "arbitrated", from, to: to.arbitrated }] : [];
  });
  return [...listeners, ...schedules].filter(({ from, to }) => from !== to);
}
