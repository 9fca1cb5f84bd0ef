// How a line of the log names its message.
import type { Arrival } from "./unpack.ts";
import { TRACEPARENT } from "./wire.ts";

/** W3C Trace Context: no id is all zeros, and only versions after 00 may add fields. */
const VALID =
  /^(?!ff|00.{54})[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/;

export function traceIdOf(traceparent: string | null | undefined): string | undefined {
  return traceparent ? VALID.exec(traceparent)?.[1] : undefined;
}

export function about({ topic, id, traceId, packet }: Arrival): Record<string, unknown> {
  return { topic, id, traceId: traceId ?? traceIdOf(packet.headers[TRACEPARENT]) };
}
