import { alike } from "./alike.ts";
import { Link } from "./link.ts";
import type { Parts } from "./parts.ts";
import type { BrokerPlan, Plan } from "./plan.ts";

/** Connects to every one of `brokers`, or to none. */
export async function openLinks(
  brokers: readonly BrokerPlan[],
  { inbox, alarms }: Pick<Parts, "inbox" | "alarms">,
  plan: Pick<Plan, "log" | "observer">,
  signal?: AbortSignal,
): Promise<Link[]> {
  // One broker's failure ends the wait for the others.
  const failed = new AbortController();
  const unwanted = AbortSignal.any(signal ? [signal, failed.signal] : [failed.signal]);
  const links = await Promise.all(
    brokers.map((broker) =>
      Link.open(broker, inbox, alarms, plan, unwanted).catch((error) => failed.abort(error))
    ),
  );
  const open = links.filter((link) => link instanceof Link);
  if (!failed.signal.aborted) return open;
  await Promise.all(open.map((link) => link.close()));
  throw failed.signal.reason;
}

/** The open links that can serve `brokers`, by their new names. URL and options decide. */
export function matchLinks(
  brokers: readonly BrokerPlan[],
  open: Iterable<Link>,
): Map<string, Link> {
  const free = new Set(open);
  const matched = new Map<string, Link>();
  // Of two links that are alike, each keeps its own name.
  for (const renaming of [false, true]) {
    for (const { settings } of brokers) {
      if (matched.has(settings.name)) continue;
      const link = [...free].find((link) =>
        alike(renaming ? { ...link.settings, name: settings.name } : link.settings, settings)
      );
      if (!link) continue;
      free.delete(link);
      matched.set(settings.name, link);
    }
  }
  return matched;
}

/** Whether both reach one broker, as before and after a change of password. */
export function sameBroker(one: Link, other: Link): boolean {
  return one.settings.label === other.settings.label;
}

export function namedWarnings({ settings, warnings }: Link): string[] {
  return warnings.map((warning) => `${settings.name}: ${warning}`);
}
