import { alike } from "./alike.ts";
import { Link } from "./link.ts";
import type { Parts } from "./parts.ts";
import type { BrokerPlan, Plan } from "./plan.ts";

/** Connects to every one of `brokers`, or to none. */
export async function openLinks(
  brokers: readonly BrokerPlan[],
  { inbox, alarms }: Pick<Parts, "inbox" | "alarms">,
  plan: Pick<Plan, "log" | "observer">,
): Promise<Link[]> {
  const outcomes = await Promise.allSettled(
    brokers.map((broker) => Link.open(broker, inbox, alarms, plan)),
  );
  const links = outcomes.flatMap((one) => one.status === "fulfilled" ? [one.value] : []);
  const failure = outcomes.find((outcome) => outcome.status === "rejected");
  if (!failure) return links;
  await Promise.all(links.map((link) => link.close()));
  throw failure.reason;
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
