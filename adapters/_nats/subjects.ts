// How topics become subjects.
import type { Subscription } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import type { Outgoing } from "../../core/packet.ts";
import { hasWildcard } from "../../core/pattern.ts";

/** Starts the subjects of stored events. No topic or namespace can, since it has a colon. */
export const STORED = "waybill:";

const SUBJECT = /^(?:(?:[^\s.*>]+|\*)\.)*(?:[^\s.*>]+|\*|>)$/;
// The server closes a connection whose protocol line passes 4096 bytes.
const MAX_ADDRESS = 1000;

/** A route's `address`. Throws unless it is a subject, which for sending has no wildcard. */
export function checkedAddress(address: string, use: "send" | "listen"): string {
  if (address.length > MAX_ADDRESS || !SUBJECT.test(address)) {
    throw new WaybillError("config", `The address ${JSON.stringify(address)} is no NATS subject`);
  }
  if (use === "send" && hasWildcard(address)) {
    throw new WaybillError("config", `Cannot send to the address "${address}": it has a wildcard`);
  }
  return address;
}

/** The subjects of one namespace, on core NATS. */
export class Subjects {
  /** What every inbox of this connection starts with. */
  readonly inboxPrefix: string;
  readonly #prefix: string;

  constructor({ namespace, client }: BrokerSettings) {
    this.inboxPrefix = `${client.inboxPrefix ?? "_INBOX"}.`;
    this.#prefix = namespace === undefined ? "" : `${namespace}.`;
  }

  toSend({ topic, binding }: Outgoing): string {
    const address = binding?.address;
    return address === undefined ? this.#prefix + topic : checkedAddress(address, "send");
  }

  toListen({ pattern, binding }: Subscription): string {
    const address = binding?.address;
    return address === undefined ? this.#prefix + pattern : checkedAddress(address, "listen");
  }

  /** The topic of a message on `subject`, where a subscription has a wildcard. */
  topicOf(subject: string, { binding }: Subscription): string {
    return binding?.address === undefined ? subject.slice(this.#prefix.length) : subject;
  }

  /** Whether a message is a reply or JetStream's business, which a leading wildcard also matches. */
  isInternal(subject: string, reply: string | undefined): boolean {
    return subject.startsWith("$") || subject.startsWith("_INBOX.") ||
      subject.startsWith(this.inboxPrefix) || subject.startsWith(STORED) ||
      reply?.startsWith("$JS.") === true;
  }
}
