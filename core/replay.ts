// Sends one dead letter back to the group that failed.
import type { Subscription } from "./adapter.ts";
import { alike } from "./alike.ts";
import { WaybillError } from "./errors.ts";
import type { Link } from "./link.ts";
import { isDead, listenerMatcher, patternProblem, topicProblem } from "./pattern.ts";
import type { Route, Routes } from "./routes.ts";
import { replayOf, type StoredLetter } from "./stored_letter.ts";

/** Each broker's latest listing of a group, which spares it one for every letter. */
const listings = new WeakMap<Link, Subscription[]>();

/**
 * Resolves once the letter's group has its event, or with the reason why the letter must be kept.
 * Rejects if the broker fails, since the next letter would fare no better.
 */
export async function replay(letter: StoredLetter, routes: Routes): Promise<string | undefined> {
  const { topic, group, cut } = letter;
  if (topic === undefined || isDead(topic)) return "it does not say which topic it came from";
  if (cut?.includes("body")) return "its body was cut short when it was stored";
  const problem = topicProblem(topic);
  if (problem) {
    return `its topic cannot be sent to (${problem}); send its body on another, and drop it`;
  }
  const route = routes.find(topic);
  if (!route) return `no route matches its topic, ${topic}`;

  const { link, binding } = route;
  const { label } = link.settings;
  if (link.adapter.capabilities.sendOnly) return `${topic} goes to ${label}, which has no groups`;
  if (await lacksGroup(route, routes, letter, topic)) {
    return `the group ${group} has no subscription that matches ${topic} on ${label}; ` +
      "start its service, or provision it";
  }

  let received = true;
  const notice = (unrouted: string) => void (received &&= unrouted !== topic);
  link.unroutedWatchers.add(notice);
  try {
    await link.outbox.send(replayOf(letter, topic, binding));
  } catch (error) {
    if (error instanceof WaybillError && error.code === "too_large") return error.message;
    throw error;
  } finally {
    link.unroutedWatchers.delete(notice);
  }
  if (!received) return `no group receives ${topic} on ${label}; start its service`;
  const { durable, detectsNoGroup } = link.adapter.capabilities;
  if (durable || detectsNoGroup) return undefined;
  return `it was sent, but ${label} cannot tell whether the group got it; drop it once it is handled`;
}

/** Another group's taking the topic hides from a sender that this one is missing, so it asks. */
async function lacksGroup(
  { link, binding }: Route,
  routes: Routes,
  { group, pattern }: StoredLetter,
  topic: string,
): Promise<boolean> {
  if (!link.adapter.backlog || pattern === undefined || patternProblem(pattern)) return false;
  const source = routes.sources(pattern).find((one) =>
    one.link === link && one.binding === binding
  );
  // The listener may have been narrowed to the one topic since.
  for (const candidate of new Set([source?.pattern ?? topic, topic])) {
    const listener = { group, broadcast: false, calls: false, prefetch: 1 };
    if (await link.backlog({ ...listener, pattern: candidate, binding })) return false;
  }
  // Or another pattern may have taken its place.
  const anyReceives = async (subscriptions: Subscription[] = []): Promise<boolean> => {
    for (const one of subscriptions) {
      const fits = one.group === group && alike(one.binding, binding);
      if (fits && listenerMatcher(one.pattern)(topic) && await link.backlog(one)) return true;
    }
    return false;
  };
  if (await anyReceives(listings.get(link))) return false;
  // A replay needs no permission to list. Without it, the letter is kept.
  listings.set(link, await link.declared(routes)?.names([{ group }]).catch(() => []) ?? []);
  return !await anyReceives(listings.get(link));
}
