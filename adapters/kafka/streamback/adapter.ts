import type { Adapter, Host } from "../../../core/adapter.ts";
import { WaybillError } from "../../../core/errors.ts";
import type { Limits } from "../../../core/limits.ts";
import type { Binding, Outgoing } from "../../../core/packet.ts";
import { UPLOAD } from "../../../core/wire.ts";
import type { Link } from "../../_redis/link.ts";
import { waitAtMost } from "../../_shared/time_limit.ts";
import { freshList, MESSAGE, wrap } from "./envelope.ts";
import { FeedbackReader } from "./feedback_reader.ts";
import { Poller } from "./poller.ts";
import { unwrapping } from "./receiver.ts";
import { forUnwrapped } from "./unwrapped_delivery.ts";

/** How long leaving a group waits for a Redis that may be dead. */
const LAST_REPLIES = 500;

/** Adds the routes with `format: streamback` to a Kafka adapter. `link` leads to its `replies`. */
export function withStreamback(
  kafka: Adapter,
  link: Link | undefined,
  host: Host,
  limits: Limits,
): Adapter {
  const poller = link && new Poller(link);
  async function send(packet: Outgoing, list: string): Promise<void> {
    checkAddress(packet);
    await kafka.publish(enveloped(packet, list));
  }

  return {
    ...kafka,
    // An event names a list too, since `respond` in a streamback listener fails without one.
    publish: (event) => isStreamback(event) ? send(event, freshList()) : kafka.publish(event),
    call(call, slot) {
      // With no Redis, Kafka's own refusal says what to add.
      if (!isStreamback(call) || !poller) return kafka.call(call, slot);
      if (UPLOAD in call.headers) {
        throw new WaybillError("invalid", "format: streamback cannot carry an upload");
      }
      const list = freshList();
      const reader = new FeedbackReader(call, slot, host);
      send(call, list).then(() => poller.add(list, reader), (error) => reader.fail(error));
    },
    async consume(subscription, receiver) {
      if (!isStreamback(subscription)) return await kafka.consume(subscription, receiver);
      checkAddress(subscription);
      const endings = new Set<Promise<void>>();
      const opening = unwrapping(receiver, subscription, {
        link,
        host,
        headersLimit: limits.headers,
        endings,
      });
      const consumer = await kafka.consume(subscription, opening);
      return {
        stop: () => consumer.stop(),
        close: () => waitAtMost(LAST_REPLIES, Promise.all(endings)).then(() => consumer.close()),
        extendPrefetch: consumer.extendPrefetch?.bind(consumer),
        crashCounts: consumer.crashCounts && forUnwrapped(consumer.crashCounts),
      };
    },
  };
}

function isStreamback({ binding }: { binding?: Binding }): boolean {
  return binding?.format === "streamback";
}

function checkAddress({ binding }: { binding?: Binding }): void {
  if (binding?.address !== undefined) return;
  throw new WaybillError(
    "config",
    "format: streamback needs an address; add the Kafka topic's name",
  );
}

function enveloped(packet: Outgoing, list: string): Outgoing {
  return {
    ...packet,
    payload: wrap(packet, { event: MESSAGE, feedback_topic: list, source_group: "waybill" }),
    get withdrawn() {
      return packet.withdrawn;
    },
  };
}
