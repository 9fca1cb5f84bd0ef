import type { Subscription } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Binding, Outgoing } from "../../core/packet.ts";
import { isDead } from "../../core/pattern.ts";
import { safeName } from "../_shared/safe_name.ts";
import type { Options } from "./client.ts";
import { DeliveryLimit } from "./delivery_limit.ts";

const LONGEST_NAME = 255;
/** Leaves room for a prefix and a suffix. */
const GROUP_NAME = 180;
/** From RabbitMQ 4.0, a quorum queue with no limit of its own drops a message after 20 tries. */
const ENDLESS_DELIVERIES = 2 ** 31 - 1;

export type Lane = "events" | "calls" | "dead";

/** The keys of a route. */
export interface Route {
  readonly address?: string;
  readonly exchange?: string;
  readonly routingKey?: string;
}

/** Where a message is published. The exchange "" leads to the queue that the key names. */
export interface Destination {
  readonly exchange: string;
  readonly routingKey: string;
}

/** The names and arguments of what is stored on the broker. They must never change. */
export class Layout {
  readonly exchanges: Readonly<Record<Lane, string>>;
  /** The queue that keeps every dead letter. */
  readonly archive: string;
  /** The queue whose one message lists the groups' queues. */
  readonly registry: string;
  readonly quorum: boolean;
  readonly deliveryLimit: DeliveryLimit;
  /** For a queue that keeps events. The type is spelt out, as a virtual host can have a default. */
  readonly keeping: Options.AssertQueue;
  readonly #namespace?: string;

  constructor({ namespace, options }: BrokerSettings) {
    const name = (lane: Lane | "groups") =>
      namespace ? `waybill.${lane}.${namespace}` : `waybill.${lane}`;
    this.#namespace = namespace;
    this.exchanges = { events: name("events"), calls: name("calls"), dead: name("dead") };
    this.archive = this.exchanges.dead;
    this.registry = name("groups");
    this.quorum = options.queueType === "quorum";
    this.deliveryLimit = new DeliveryLimit(options.deliveryLimit as number | undefined);
    this.keeping = {
      durable: true,
      arguments: this.quorum
        ? { "x-queue-type": "quorum", "x-delivery-limit": ENDLESS_DELIVERIES }
        : { "x-queue-type": "classic" },
    };
  }

  /** The exchange for events on a topic or a pattern. */
  exchangeOf(name: string): string {
    return isDead(name) ? this.exchanges.dead : this.exchanges.events;
  }

  destination({ topic, binding }: Outgoing, kind: "event" | "call"): Destination {
    if (!binding) {
      const exchange = kind === "call" ? this.exchanges.calls : this.exchangeOf(topic);
      return { exchange, routingKey: topic };
    }
    const { address, exchange, routingKey = topic } = routeOf(binding);
    return exchange ? { exchange, routingKey } : { exchange: "", routingKey: address! };
  }

  queue(lane: "events" | "calls" | "crashes", { group, pattern, binding }: Subscription): string {
    const { exchange, routingKey } = routeOf(binding);
    const parts = [this.#namespace, group, pattern, ...exchange ? [exchange, routingKey] : []];
    return `waybill.group-${lane}.${safeName(parts, GROUP_NAME)}`;
  }
}

/** `#` alone would also match no word at all, where `>` needs one. */
export function bindingKey(pattern: string): string {
  return pattern.replace(">", "*.#");
}

const checked = new WeakSet<Binding>();

export function routeOf(binding: Binding | undefined): Route {
  if (!binding || checked.has(binding)) return binding ?? {};
  const route: Route = binding;
  if (!route.exchange && (route.routingKey !== undefined || !route.address)) {
    throw new WaybillError(
      "config",
      "A route needs an address, or an exchange for its routingKey",
    );
  }
  for (const [key, name] of Object.entries(route)) {
    if (new TextEncoder().encode(name).length <= LONGEST_NAME) continue;
    throw new WaybillError("config", `A route's ${key} can be ${LONGEST_NAME} bytes at most`);
  }
  checked.add(binding);
  return route;
}

/** Names what must exist before a message can go to a destination. */
export function placeOf({ exchange, routingKey }: Destination): string {
  return exchange || `\n${routingKey}`;
}
