import type { Subscription } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import { isDead } from "../../core/pattern.ts";
import { startFromOldest } from "./archive.ts";
import type { Options } from "./client.ts";
import { bindEvents, declareDestination, declarePlainQueue } from "./declare.ts";
import { declareQueue } from "./declare_queue.ts";
import { isAway } from "./failure.ts";
import { type Layout, routeOf } from "./layout.ts";
import type { Session } from "./session.ts";

/** A queue of one instance, which goes with its consumer or its connection. */
export const PRIVATE_QUEUE = {
  durable: false,
  exclusive: true,
  autoDelete: true,
  arguments: { "x-queue-type": "classic" },
};

/**
 * An exclusive queue stays bound when its node dies, and no event on its topics is then confirmed.
 * A quorum queue cannot be exclusive, so it expires if its instance does not delete it.
 */
function broadcastQueue({ quorum, keeping }: Layout): Options.AssertQueue {
  return quorum ? { ...keeping, expires: 60_000 } : PRIVATE_QUEUE;
}

/**
 * Declares and binds the queue that holds the subscription's events, and gives its name. `away`
 * says that it exists, and that a node which is down kept the rest from being checked.
 */
export async function declareGroup(
  session: Session,
  layout: Layout,
  subscription: Subscription,
  own: string = layout.queue("events", subscription),
): Promise<{ queue: string; away: boolean }> {
  const queue = routeOf(subscription.binding).address ?? own;
  try {
    await declareAndBind(session, layout, subscription, queue);
    return { queue, away: false };
  } catch (error) {
    if (!isAway(error) || !await session.has("checkQueue", queue).catch(isAway)) throw error;
    return { queue, away: true };
  }
}

async function declareAndBind(
  session: Session,
  layout: Layout,
  subscription: Subscription,
  queue: string,
): Promise<void> {
  const { pattern, binding, broadcast } = subscription;
  const { address, exchange } = routeOf(binding);
  const bind = (name: string) => bindEvents(session, layout, subscription, name);
  // First, so that a mistake in the route leaves no queue behind.
  if (exchange) await declareDestination(session, layout, { exchange, routingKey: "" });

  if (address !== undefined) {
    if (broadcast) {
      throw new WaybillError(
        "config",
        `The queue "${address}" gives each message to one instance; to broadcast, route to an ` +
          "exchange with no address",
      );
    }
    await declarePlainQueue(session, layout, address);
    if (exchange) await bind(address);
    return;
  }

  const declare = async () => {
    const options = broadcast ? broadcastQueue(layout) : layout.keeping;
    // A quorum queue takes long to start, and a second declaration would not wait for that.
    await session[layout.quorum ? "aside" : "change"]((channel) =>
      declareQueue(channel, queue, options)
    );
    await bind(queue);
  };
  if (broadcast || binding || !isDead(pattern)) await declare();
  else await startFromOldest(session, layout, { queue, pattern, declare });
}
