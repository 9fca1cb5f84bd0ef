// The brokers of a plan with no bus on top, for the commands that serve nothing.
import { Alarms } from "../../core/alarms.ts";
import { LAST_WORDS } from "../../core/drain.ts";
import { Inbox } from "../../core/inbox.ts";
import { Link } from "../../core/link.ts";
import { routeMatcher } from "../../core/pattern.ts";
import type { BrokerPlan, Plan, RoutePlan } from "../../core/plan.ts";
import { Routes } from "../../core/routes.ts";
import { usageMistake } from "./command.ts";

export interface Links {
  /** What each broker that could not be opened threw, by name. */
  readonly failures: ReadonlyMap<string, unknown>;
  /** Throws the first failure, if there is one. */
  routes(): Routes;
}

/** Tries every broker, and closes them however `work` ends. */
export async function withLinks<T>(plan: Plan, work: (links: Links) => T | Promise<T>): Promise<T> {
  const alarms = new Alarms();
  const inbox = new Inbox();
  const links = new Map<string, Link>();
  const failures = new Map<string, unknown>();
  await Promise.all(plan.brokers.map((broker) =>
    Link.open(broker, inbox, alarms, plan).then(
      (link) => links.set(broker.settings.name, link),
      (error) => failures.set(broker.settings.name, error),
    )
  ));
  const routes = (): Routes => {
    if (failures.size > 0) throw [...failures.values()][0];
    return new Routes(plan.routes, links);
  };
  try {
    return await work({ failures, routes });
  } finally {
    await Promise.all([...links.values()].map(async (link) => {
      // A consumer's last word, which removes it from the broker, may not have left yet.
      if (link.up) await alarms.race(link.adapter.flush(), performance.now() + LAST_WORDS);
      await link.close();
    }));
    alarms.clear();
  }
}

export function isPeerToPeer({ definition }: BrokerPlan): boolean {
  return definition.options?.peers !== undefined;
}

/** A bus in memory would confirm a message that nobody can ever receive. */
export function refuseMemory(plan: Plan, topic: string): void {
  const takes = ({ pattern }: RoutePlan) => routeMatcher(pattern)(topic);
  const name = plan.routes.find(takes)?.broker ?? "default";
  const broker = plan.brokers.find(({ settings }) => settings.name === name);
  if (broker?.settings.scheme === "memory") throw inMemory(topic);
}

export function inMemory(topic: string): Error {
  return usageMistake(
    `${topic} travels in memory, where no other process can be reached; ` +
      "name a broker with --config FILE or --broker URL",
  );
}
