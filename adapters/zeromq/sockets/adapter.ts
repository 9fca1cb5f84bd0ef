// One plain socket as an adapter, for talking to programs that are not Waybill.
import type { Adapter, Host } from "../../../core/adapter.ts";
import type { BrokerSettings } from "../../../core/adapter_definition.ts";
import { WaybillError } from "../../../core/errors.ts";
import { readHeaders } from "../../../core/headers.ts";
import type { Outgoing } from "../../../core/packet.ts";
import { isDead } from "../../../core/pattern.ts";
import { TopicWarnings } from "../../../core/topic_warnings.ts";
import { TRACEPARENT } from "../../../core/wire.ts";
import type { Options } from "../options.ts";
import { Publisher } from "./publisher.ts";
import { Pusher } from "./pusher.ts";
import { Reader } from "./reader.ts";
import { Requester } from "./requester.ts";
import type { Role } from "./role.ts";
import { Ties } from "./ties.ts";

const KINDS = {
  // A DEALER, so that calls overlap. A REP server cannot tell the difference.
  req: { type: "DEALER", job: "makes calls", Role: Requester },
  push: { type: "PUSH", job: "sends events", Role: Pusher },
  pub: { type: "PUB", job: "sends events", Role: Publisher },
  pull: { type: "PULL", job: "receives events", Role: Reader },
  sub: { type: "SUB", job: "receives events", Role: Reader },
} as const;

export async function connectSocket(
  socket: NonNullable<Options["socket"]>,
  settings: BrokerSettings,
  host: Host,
): Promise<Adapter> {
  const kind = KINDS[socket];
  const ties = new Ties(kind.type, settings, host);
  const role: Role = new kind.Role(settings, host, ties);
  const cannot = (action: string) =>
    new WaybillError(
      "config",
      `Cannot ${action} on ${settings.label}: a ${socket} socket only ${kind.job}. ` +
        "Route the topic to another broker",
    );
  const warnings = new TopicWarnings(host.log);
  function warnOfLostHeaders({ topic, key, headers }: Outgoing): void {
    // Tracing adds its header to every message.
    const { [TRACEPARENT]: _, ...own } = readHeaders(headers);
    if (key === undefined && Object.keys(own).length === 0) return;
    warnings.warn("headers and key left out", { topic, reason: "a plain message has none" });
  }
  // A reader opens with its first listener: until then, what it took would be lost.
  if (!role.consume) await ties.open(role);
  return {
    capabilities: {
      durable: false,
      partitioned: false,
      countsDeliveries: false,
      detectsNoListener: false,
    },
    publish(event) {
      if (role.publish) {
        warnOfLostHeaders(event);
        return role.publish(event);
      }
      if (!isDead(event.topic)) return Promise.reject(cannot(`publish ${event.topic}`));
      // The core has logged it, and would try a refused dead letter for ever.
      return Promise.resolve(host.unrouted(event.topic));
    },
    call(call, slot) {
      if (!role.call) throw cannot(`call ${call.topic}`);
      warnOfLostHeaders(call);
      role.call(call, slot);
    },
    consume: (subscription, receiver) =>
      role.consume?.(subscription, receiver) ??
        Promise.reject(cannot(`listen to ${subscription.pattern}`)),
    flush: () => Promise.resolve(),
    close() {
      role.abandon?.(new WaybillError("closed", "The bus is closed"));
      return ties.close();
    },
  };
}
