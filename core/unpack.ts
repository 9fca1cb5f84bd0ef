// From what an adapter hands over to what a listener gets.
import { warnOfAltered } from "./altered_headers.ts";
import type { Codec } from "./codec.ts";
import { WaybillError } from "./errors.ts";
import { after, type Eventually } from "./eventually.ts";
import { headersSize, readHeaders, unescapeValue } from "./headers.ts";
import type { Listening } from "./listening.ts";
import type { Message } from "./message.ts";
import type { Packet } from "./packet.ts";
import { isDead } from "./pattern.ts";
import type { Source } from "./routes.ts";
import { ID, KEY } from "./wire.ts";

/** A packet that a listener has accepted. */
export interface Arrival<P extends Packet = Packet> {
  readonly packet: P;
  readonly source: Source;
  readonly topic: string;
  readonly id: string;
  readonly key?: string;
  /** Its route's codec, if that names one. */
  readonly codec?: Codec;
  /** Set by a tracer, which may begin a trace for a message that came with none. */
  traceId?: string;
}

export function arrival<P extends Packet>(
  { parts }: Listening,
  source: Source,
  packet: P,
  topic: string,
): Arrival<P> {
  const { [ID]: id, [KEY]: key } = packet.headers as Partial<Packet["headers"]>;
  return {
    packet,
    source,
    topic,
    id: id === undefined ? packet.id ?? parts.freshId() : unescapeValue(id),
    key: key === undefined ? packet.key : unescapeValue(key),
    codec: source.binding ? source.codec : parts.routes.codecOf(topic),
  };
}

/** Decodes afresh each time, so that no attempt sees what an earlier one changed. */
export function unpack(
  { parts, topic: { body: schema } }: Listening,
  { packet, topic, id, key, codec }: Arrival,
  kind: Message["kind"],
  attempt: number,
): Eventually<Message> {
  // A dead letter may be one because of its size, and has gained headers since.
  const unlimited = isDead(topic);
  // A listener on dead letters may pass their headers on, so each name must be one that can be sent.
  const headers = readHeaders(packet.headers, isDead(topic));
  const size = unlimited || (key === undefined && isEmpty(headers))
    ? 0
    : headersSize(packet.headers);
  if (size > parts.limits.headers) {
    throw new WaybillError(
      "too_large",
      `The headers of ${topic} are ${size} bytes, and limits.headers is ${parts.limits.headers}`,
    );
  }
  warnOfAltered(packet.headers, headers, topic, parts.bodies.warnings);
  const format = { what: `The body of ${topic}`, codec, schema, topic };
  return after(
    parts.bodies.read(packet, format, unlimited ? Infinity : undefined),
    (body) => ({ id, kind, topic, body, headers, key, attempt }),
  );
}

function isEmpty(headers: object): boolean {
  for (const _ in headers) return false;
  return true;
}
