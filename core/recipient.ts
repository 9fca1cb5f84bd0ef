// The headers that narrow an event down to one subscription of one group.
import { hash } from "./hash.ts";
import type { Packet } from "./packet.ts";
import type { SubscriptionName } from "./subscription_store.ts";
import { GROUP, lists, SKIP } from "./wire.ts";

/** In `SKIP`, before the mark of the only subscription that is not to skip. No mark has a colon. */
const ONLY = "only:";

/** Stands for a subscription in headers. */
export function markOf({ group, pattern }: SubscriptionName): string {
  return hash(`${group} ${pattern}`).toString(36);
}

/** Version 1 passes over `ONLY`, so each of the group's `others` is marked as well. */
export function recipientHeaders(
  recipient: SubscriptionName,
  others: readonly SubscriptionName[],
): Record<string, string> {
  const own = markOf(recipient);
  return { [GROUP]: recipient.group, [SKIP]: [...others.map(markOf), ONLY + own].join(" ") };
}

/** Whether `skip`, the header, names another subscription as the only one to get the event. */
export function namesAnother(
  skip: string | undefined,
  subscription: SubscriptionName & { readonly broadcast?: boolean },
): boolean {
  if (skip === undefined || !skip.includes(ONLY)) return false;
  return subscription.broadcast === true || !lists(skip, ONLY + markOf(subscription));
}

/** Whether a listener of this subscription would run for an event that its pattern matches. */
export function isRecipient({ headers }: Packet, subscription: SubscriptionName): boolean {
  const { [GROUP]: group = subscription.group, [SKIP]: skip } = headers;
  if (group !== subscription.group || namesAnother(skip, subscription)) return false;
  return !lists(skip, markOf(subscription)) || lists(skip, ONLY + markOf(subscription));
}
