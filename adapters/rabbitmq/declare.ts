// Makes sure that exchanges and queues exist. Each step can be repeated, by many at once.
import type { Subscription } from "../../core/adapter.ts";
import { WaybillError } from "../../core/errors.ts";
import { declareQueue } from "./declare_queue.ts";
import { bindingKey, type Destination, type Layout, routeOf } from "./layout.ts";
import type { Session } from "./session.ts";

/** A route's exchange must exist already. A route's queue is made if it does not. */
export async function declareDestination(
  session: Session,
  layout: Layout,
  { exchange, routingKey }: Destination,
): Promise<void> {
  if (exchange === "") return await declarePlainQueue(session, layout, routingKey);
  if (!Object.values(layout.exchanges).includes(exchange)) {
    if (await session.has("checkExchange", exchange)) return;
    throw new WaybillError(
      "config",
      `The exchange "${exchange}" does not exist; create it, or correct the route`,
    );
  }
  await session.change((channel) => channel.assertExchange(exchange, "topic"));
  if (exchange !== layout.exchanges.dead) return;
  await session.aside((channel) => declareQueue(channel, layout.archive, layout.keeping));
  await session.change((channel) => channel.bindQueue(layout.archive, exchange, "#"));
}

/** One that exists is taken as it is, whatever its arguments. */
export async function declarePlainQueue(
  session: Session,
  layout: Layout,
  queue: string,
): Promise<void> {
  if (await session.has("checkQueue", queue)) return;
  await session.aside((channel) => channel.assertQueue(queue, layout.keeping));
}

/** Leads the subscription's events to `queue`. */
export async function bindEvents(
  session: Session,
  layout: Layout,
  { pattern, binding }: Subscription,
  queue: string,
): Promise<void> {
  const { exchange = layout.exchangeOf(pattern), routingKey = bindingKey(pattern) } = routeOf(
    binding,
  );
  await declareDestination(session, layout, { exchange, routingKey });
  await session.change((channel) => channel.bindQueue(queue, exchange, routingKey));
}
