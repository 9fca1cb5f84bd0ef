import type { Consumer, Subscription } from "../../core/adapter.ts";
import type { Arrivals } from "./arrivals.ts";
import { CallConsumer } from "./call_consumer.ts";
import type { Layout } from "./layout.ts";
import type { Link } from "./link.ts";
import { QueueConsumer } from "./queue_consumer.ts";

/** Joins a group. Its events and its calls have a channel each, so that neither stops the other. */
export async function listen(
  link: Link,
  layout: Layout,
  subscription: Subscription,
  arrivals: Arrivals,
): Promise<Consumer> {
  const events = new QueueConsumer(link, layout, subscription, arrivals);
  // A route's calls are in its queue of events.
  const calls = subscription.calls && !subscription.binding
    ? new CallConsumer(link, layout, subscription, arrivals)
    : undefined;
  const consumer: Consumer = {
    crashCounts: events.crashCounts,
    extendPrefetch: (extra) => events.extendPrefetch(extra),
    stop: async () => void await Promise.all([events.stop(), calls?.stop()]),
    close: () => events.close(),
  };
  try {
    // First, so that a refusal costs no event a delivery.
    await calls?.start();
    await events.start();
    return consumer;
  } catch (error) {
    await consumer.stop();
    await consumer.close();
    throw error;
  }
}
