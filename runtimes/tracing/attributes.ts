// OpenTelemetry's messaging conventions.
import type { Link } from "../../core/link.ts";
import type { Attributes } from "./api.ts";

/** The schemes that are not their broker's name. */
const SYSTEMS = new Map([
  ["amqp", "rabbitmq"],
  ["amqps", "rabbitmq"],
  ["https", "http"],
  ["jetstream", "nats"],
  ["rsmq", "redis"],
  ["zmq", "zeromq"],
]);

/** An attribute that is given as undefined is left out. */
export function messaging(
  operation: "send" | "process",
  link: Link | undefined,
  topic: string | undefined,
  id: string | undefined,
): Attributes {
  const { scheme, name } = link?.settings ?? {};
  return {
    "messaging.system": scheme && (SYSTEMS.get(scheme) ?? scheme),
    "messaging.operation.name": operation,
    "messaging.operation.type": operation,
    "messaging.destination.name": topic,
    "messaging.message.id": id,
    "waybill.broker": name,
  };
}
