import { readHeaders } from "../../core/headers.ts";
import { hasWildcard } from "../../core/pattern.ts";
import type { Tracer } from "../../core/tracer.ts";
import type { Arrival } from "../../core/unpack.ts";
import { type Context, propagation, ROOT_CONTEXT, SpanKind, trace } from "./api.ts";
import { messaging } from "./attributes.ts";
import { inSpan, traceIdIn } from "./span.ts";

/** Each message's latest attempt of its own, which its dead letter continues from. */
const attempts = new WeakMap<Arrival, Context>();

export function latestContext(arrival: Arrival): Context {
  return attempts.get(arrival) ?? senderOf(arrival);
}

/** One message's span is a child of its sender's. A batch has many senders, so it links to them. */
export const processSpan: Tracer["process"] = (listening, attempt, arrivals, number) => {
  const { service, listener: { group, pattern }, settings: { batch } } = listening;
  const only = arrivals.length === 1 ? arrivals[0] : undefined;
  const [{ topic, source }] = arrivals;
  const sameTopic = arrivals.every((arrival) => arrival.topic === topic);
  const attributes = {
    ...messaging("process", source.link, sameTopic ? topic : undefined, only?.id),
    "messaging.destination.template": hasWildcard(pattern) ? pattern : undefined,
    "messaging.consumer.group.name": group,
    "messaging.batch.message_count": batch ? arrivals.length : undefined,
    "waybill.service": service,
    "waybill.attempt": number,
  };
  const senders = arrivals.map(senderOf);
  const links = senders.filter(traceIdIn).map((sender) => ({
    context: trace.getSpanContext(sender)!,
  }));
  // The retries of a message that came with no trace stay in the one that its first attempt began.
  const parent = !only ? ROOT_CONTEXT : (links.length === 0 && attempts.get(only)) || senders[0];
  const options = { kind: SpanKind.CONSUMER, attributes, links };
  attempt.around = (run) =>
    inSpan(`process ${pattern}`, options, parent, (inside) => {
      attempt.traceId = traceIdIn(inside);
      if (only) {
        only.traceId = attempt.traceId;
        attempts.set(only, inside);
      }
      return run();
    });
};

/** Never the active context, which is that of whatever happened to wake the listener. */
function senderOf({ packet }: Arrival): Context {
  return propagation.extract(ROOT_CONTEXT, readHeaders(packet.headers));
}
