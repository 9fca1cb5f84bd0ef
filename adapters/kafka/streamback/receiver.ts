import type { Host, Receiver, Subscription } from "../../../core/adapter.ts";
import { writeCallHeader } from "../../../core/call_header.ts";
import { escapeValue, headersSize } from "../../../core/headers.ts";
import type { Delivery, Packet } from "../../../core/packet.ts";
import { CALL, CONTENT_TYPE, GROUP, ID, SKIP } from "../../../core/wire.ts";
import type { Link } from "../../_redis/link.ts";
import { bodyOf, type Envelope, NOT_JSON, PAYLOAD_HEADER, readEnvelope } from "./envelope.ts";
import { FeedbackWriter } from "./feedback_writer.ts";
import { UnwrappedDelivery } from "./unwrapped_delivery.ts";

const NO_DEADLINE = Number.MAX_SAFE_INTEGER;

interface Surroundings {
  readonly link: Link | undefined;
  readonly host: Host;
  readonly headersLimit: number;
  /** The last replies that Redis has yet to confirm. */
  readonly endings: Set<Promise<void>>;
}

/**
 * Opens envelopes on their way to a listener. A streamback message does not say whether its sender
 * waits, so each is kept by the group like an event, and answered like a call for a stream.
 */
export function unwrapping(
  receiver: Receiver,
  { group, calls }: Subscription,
  { link, host, headersLimit, endings }: Surroundings,
): Receiver {
  function event(delivery: Delivery): void {
    const envelope = readEnvelope(delivery.payload);
    if (!envelope) return receiver.event(delivery);
    const { headers } = delivery, { list } = envelope;
    const published = ID in headers && !(CALL in headers);
    // The core passes over a call that is not for this listener in silence, but settles an event.
    const filtered = (headers[GROUP] ?? group) !== group || SKIP in headers;
    const feedback = link && calls && list && !published && !filtered &&
      new FeedbackWriter(link, host, delivery, list, group, endings);
    if (!envelope.isJson) {
      if (feedback) feedback.refuse(`The message to ${delivery.topic} ${NOT_JSON}`);
      // The core cannot read it either, and so keeps it whole as a dead letter.
      return receiver.event(delivery);
    }
    const packet = unwrap(delivery, envelope);
    if (!feedback) return receiver.event(new UnwrappedDelivery(packet, delivery));
    const asked = { ...packet.headers, [CALL]: writeCallHeader("stream", NO_DEADLINE) };
    receiver.call({ ...packet, headers: asked }, feedback);
  }

  function unwrap(delivery: Delivery, { value, payload }: Envelope): Packet {
    const { topic, key, id } = delivery;
    const { [CONTENT_TYPE]: _type, [CALL]: _call, ...headers } = delivery.headers;
    const packet = { topic, key, id, headers, payload: bodyOf(value) };
    if (payload === undefined) return packet;
    const withPayload = { ...headers, [PAYLOAD_HEADER]: escapeValue(payload) };
    if (headersSize(withPayload) <= headersLimit) return { ...packet, headers: withPayload };
    // The core would refuse the whole message, though its listener may need only the value.
    host.dropped(1, {
      reason: "a streamback message lost its payload fields, which are over limits.headers",
      topic,
    });
    return packet;
  }

  return {
    event,
    call: (call, replyTo) => receiver.call(call, replyTo),
    room: () => receiver.room(),
    get full() {
      return receiver.full;
    },
  };
}
