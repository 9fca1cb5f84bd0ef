// Where each listener would receive from, and what it could count on there. Nothing is joined.
import type { Subscription } from "../../core/adapter.ts";
import { type Blueprint, blueprintOf, listenersOf } from "../../core/blueprint.ts";
import { WaybillError } from "../../core/errors.ts";
import { subscriptionOf } from "../../core/intake.ts";
import type { Link } from "../../core/link.ts";
import { type ListenerSettings, listenerSettings } from "../../core/listen_options.ts";
import type { Plan } from "../../core/plan.ts";
import { guarantees, shortfalls, TakenGroups } from "../../core/requirements.ts";
import type { Routes, Source } from "../../core/routes.ts";
import { loadServices } from "../workers/load_services.ts";
import { usageMistake } from "./command.ts";

export interface Guarantees {
  readonly durable: boolean;
  readonly partitioned: boolean;
  readonly countsDeliveries: boolean;
  readonly calls: boolean;
  readonly detectsNoListener: boolean;
}

/** One listener on one of its brokers. */
export interface Place {
  readonly link: Link;
  readonly subscription: Subscription;
  readonly guarantees: Guarantees;
}

export interface Surveyed {
  /** `service/pattern`. */
  readonly listener: string;
  readonly group: string;
  readonly broadcast: boolean;
  readonly places: Place[];
  /** Why it would not start. */
  readonly problems: string[];
}

export async function loadBlueprints(command: string, modules: string[]): Promise<Blueprint[]> {
  if (modules.length === 0) {
    throw usageMistake(`name a module, as in: waybill ${command} billing.ts`);
  }
  return (await loadServices(modules)).map((service) => blueprintOf(service)!);
}

/** Every listener in the order written, which is the same under any config. */
export function survey(blueprints: Blueprint[], plan: Plan, routes: Routes): Surveyed[] {
  return blueprints.flatMap((blueprint) => {
    const service = blueprint.name;
    const groups = new TakenGroups();
    return listenersOf(blueprint).map(({ topic: { name: pattern }, batch, options }) => {
      const listener = `${service}/${pattern}`;
      const where = { service, pattern, batch };
      const settings = listenerSettings(where, options, plan.listeners[listener]);
      const { group, broadcast } = settings;
      const found: Surveyed = { listener, group, broadcast, places: [], problems: [] };
      try {
        found.places.push(...routes.sources(pattern).map((source) => placeOf(source, settings)));
      } catch (error) {
        if (!(error instanceof WaybillError)) throw error;
        found.problems.push(error.message);
      }
      found.problems.push(...found.places.flatMap(({ link }) => problemsOn(link, settings)));
      const clash = groups.take(pattern, settings);
      if (clash) found.problems.push(clash);
      return found;
    });
  });
}

function placeOf(source: Source, settings: ListenerSettings): Place {
  const { link } = source;
  const subscription = subscriptionOf(source, settings);
  const { countsDeliveries, countsCrashes = false, detectsNoListener, eventsOnly } =
    link.adapter.capabilities;
  const calls = subscription.calls && !eventsOnly;
  return {
    link,
    subscription,
    guarantees: {
      ...guarantees(link, settings),
      countsDeliveries: (countsDeliveries || countsCrashes) && !settings.broadcast,
      calls,
      detectsNoListener: calls && detectsNoListener,
    },
  };
}

function problemsOn(link: Link, settings: ListenerSettings): string[] {
  if (!link.adapter.capabilities.sendOnly) return shortfalls(link, settings);
  return [`the broker ${link.settings.name} (${link.settings.label}) can only be sent to`];
}
