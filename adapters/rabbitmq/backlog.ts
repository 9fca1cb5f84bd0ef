import type { GroupBacklog, Subscription } from "../../core/adapter.ts";
import { failureOf, isMissing, notConnected } from "./failure.ts";
import { type Layout, routeOf } from "./layout.ts";
import type { Link } from "./link.ts";

/** AMQP tells how many messages are ready, and nothing of those that consumers hold. */
export async function backlog(
  { session }: Link,
  layout: Layout,
  subscription: Subscription,
): Promise<GroupBacklog | undefined> {
  if (!session) throw notConnected();
  const queue = routeOf(subscription.binding).address ?? layout.queue("events", subscription);
  try {
    const { messageCount } = await session.ask(queue, (channel) => channel.checkQueue(queue));
    return { events: messageCount, includesLeased: false };
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw failureOf(error);
  }
}
