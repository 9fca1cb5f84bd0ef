// A dead letter read back from its broker, and the event that it was.
import { DEAD } from "./dead_letter.ts";
import { carryHeaders, escapeValue, readHeaders, unescapeValue } from "./headers.ts";
import type { Parcel } from "./send_queue.ts";
import type { Binding, StoredPacket, WireHeaders } from "./packet.ts";
import { CONTENT_TYPE, GROUP, ID, KEY, TOPIC } from "./wire.ts";

/** What the names of notes start with, those of later releases too. */
const NOTE = "waybill-dead-";

/** Anybody can publish to `dead.…`, so any text here may be hostile, and any note missing. */
export interface StoredLetter {
  /** The event's id. An event that failed in two listeners of the group has two letters. */
  readonly id: string;
  readonly group: string;
  /** The name of the broker that keeps it. */
  readonly broker: string;
  /** When it was stored, as ISO 8601, where the broker can tell. */
  readonly time?: string;
  /** The event's own topic. */
  readonly topic?: string;
  /** That of the listener which failed. Absent for a broadcast listener. */
  readonly pattern?: string;
  readonly error?: string;
  readonly attempts?: number;
  readonly key?: string;
  readonly contentType?: string;
  /** The event's own headers. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Uint8Array;
  /** What was left out for the broker to take it: "headers", or "headers and body". */
  readonly cut?: string;
}

export function readLetter(packet: StoredPacket, group: string, broker: string): StoredLetter {
  const said = (name: string) =>
    packet.headers[name] === undefined ? undefined : unescapeValue(packet.headers[name]);
  const headers = Object.entries(readHeaders(packet.headers)).filter(([name]) =>
    !name.startsWith(NOTE)
  );
  return {
    id: said(ID) ?? packet.id,
    group,
    broker,
    time: packet.time === undefined ? undefined : new Date(packet.time).toJSON(),
    topic: said(DEAD.topic),
    pattern: said(DEAD.pattern),
    error: said(DEAD.error),
    attempts: Number(said(DEAD.attempts)) || undefined,
    key: said(KEY) ?? packet.key,
    contentType: said(DEAD.contentType),
    headers: Object.fromEntries(headers),
    body: packet.payload,
    cut: said(DEAD.cut),
  };
}

/** The event as it first was, but for its group alone. */
export function replayOf(letter: StoredLetter, topic: string, binding?: Binding): Parcel {
  const headers: WireHeaders = { [ID]: escapeValue(letter.id), [GROUP]: letter.group };
  carryHeaders(letter.headers, headers);
  if (letter.key !== undefined) headers[KEY] = escapeValue(letter.key);
  if (letter.contentType !== undefined) headers[CONTENT_TYPE] = escapeValue(letter.contentType);
  if (binding?.address !== undefined) headers[TOPIC] = topic;
  const { body: payload, group } = letter;
  return {
    topic,
    payload,
    headers,
    key: headers[KEY],
    group,
    binding,
    verbatim: true,
    withdrawn: false,
  };
}
