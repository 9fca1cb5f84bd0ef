// The names of keys and channels. Redis stores them: they must never change.
import type { Subscription } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Binding } from "../../core/packet.ts";
import { safeName } from "../_shared/safe_name.ts";

export const MAX_NAME = 120;
/** Python's client allows dots too. A colon could make the key of another queue, or of an index. */
const QUEUE_NAME = /^[\w.-]{1,160}$/;

/** Where calls meet their listeners: an index, and the topic or pattern within it. */
export type Lane = readonly [index: string, name: string];

/** One instance's place in a group. */
export interface Group {
  readonly layout: Layout;
  readonly subscription: Subscription;
  /** The name of its queue. */
  readonly queue: string;
  /** The key of the set in which senders find its queue, or "" if they need none. */
  readonly roster: string;
  /** Unique to this instance and subscription. */
  readonly member: string;
}

export class Layout {
  /** What every key starts with. */
  readonly prefix: string;
  /** What the keys that say who listens start with. Their colons keep them apart from queues. */
  readonly index: string;
  readonly #namespace?: string;

  constructor({ options, namespace }: BrokerSettings) {
    this.prefix = `${options.prefix ?? "rsmq"}:`;
    this.index = `${this.prefix}waybill:${namespace ?? ""}:`;
    this.#namespace = namespace;
  }

  groupOf(subscription: Subscription, member: string): Group {
    const { group, pattern, broadcast, binding } = subscription;
    const address = addressOf(binding);
    if (address !== undefined && broadcast) {
      throw new WaybillError(
        "config",
        `the queue "${address}" gives each message to one reader, so it cannot be broadcast; ` +
          "remove the route's address or the listener's broadcast",
      );
    }
    const name = safeName([this.#namespace, group, pattern], MAX_NAME);
    const queue = address ?? (broadcast ? `${name}-${member}` : name);
    const roster = address !== undefined || broadcast ? "" : `${this.index}groups:${pattern}`;
    return { layout: this, subscription, queue, roster, member };
  }

  /** The queue that keeps every dead letter on `topic`. */
  deadQueue(topic: string): string {
    return safeName([this.#namespace, topic], MAX_NAME);
  }

  /** An address has no namespace, and no topic can be taken for it. */
  lane(name: string, binding: Binding | undefined): Lane {
    const address = addressOf(binding);
    return address === undefined ? [this.index, name] : [`${this.prefix}waybill::`, `@${address}`];
  }

  /** A member's channel is this and its name. */
  get callChannel(): string {
    return `${this.prefix}call:`;
  }

  /** Nobody listens on it. A message there marks how far the replicas must have come. */
  get replicationChannel(): string {
    return `${this.prefix}replication`;
  }
}

/** A route's `address`. Throws unless RSMQ allows a queue of that name. */
export function addressOf(binding: Binding | undefined): string | undefined {
  const address = binding?.address;
  if (address === undefined || QUEUE_NAME.test(address) && address !== "QUEUES") return address;
  throw new WaybillError(
    "config",
    `the address ${JSON.stringify(address)} cannot name an RSMQ queue: ` +
      "use up to 160 of A-Z, a-z, 0-9, ., _ and -, other than QUEUES",
  );
}

/**
 * A pattern with `_` for each plain word. A topic matches just one pattern of each shape, so
 * finding its listeners costs a look-up for each shape in use, however many patterns there are.
 */
export function shapeOf(pattern: string): string {
  return /[*>]/.test(pattern) ? pattern.replace(/[\w-]+/g, "_") : "";
}
