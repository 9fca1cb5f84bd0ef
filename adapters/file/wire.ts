// The stored form of an event. The payload's exact bytes can always be had back from it.
import { Buffer } from "node:buffer";
import { json, text } from "../../core/codec.ts";
import { DEAD } from "../../core/dead_letter.ts";
import { escapeValue, readHeaders, unescapeValue } from "../../core/headers.ts";
import type { Outgoing, Packet, WireHeaders } from "../../core/packet.ts";
import { CONTENT_TYPE, GROUP, ID, KEY } from "../../core/wire.ts";

export function lineOf({ topic, key, headers, payload }: Outgoing, namespace?: string): Buffer {
  const about = JSON.stringify({
    time: new Date(),
    namespace,
    topic,
    id: unescapeValue(headers[ID]),
    key: key === undefined ? undefined : unescapeValue(key),
    group: headers[GROUP],
    headers: readHeaders(headers),
    contentType: headers[CONTENT_TYPE],
  });
  const isJson = (headers[DEAD.contentType] ?? headers[CONTENT_TYPE]) === json.contentType;
  return Buffer.from(`${about.slice(0, -1)}${payloadField(payload, isJson)}}\n`);
}

/** The most readable field that loses nothing. */
function payloadField(payload: Uint8Array, isJson: boolean): string {
  if (payload.length === 0) return "";
  let source: string;
  try {
    source = text.decode(payload) as string;
  } catch {
    return `,"base64":"${Buffer.from(payload).toString("base64")}"`;
  }
  return isJson && fitsInALine(source) ? `,"body":${source}` : `,"text":${JSON.stringify(source)}`;
}

/** A dead letter may only claim to be JSON, so the claim is checked. */
function fitsInALine(source: string): boolean {
  try {
    JSON.parse(source);
  } catch {
    return false;
  }
  return !/[\r\n]/.test(source) && source === source.trim();
}

/** The event on a line, unless it is another topic's or namespace's. */
export function eventOf(
  line: string,
  topic: string,
  namespace?: string,
): (Packet & { time?: number }) | "unreadable" | undefined {
  try {
    const { body, text, base64, ...about } = JSON.parse(line);
    if (about.topic !== topic || about.namespace !== namespace) return undefined;
    const { id, key, group, contentType } = about;
    const all = {
      ...about.headers,
      [ID]: id,
      [KEY]: key,
      [GROUP]: group,
      [CONTENT_TYPE]: contentType,
    };
    const headers: WireHeaders = {};
    for (const name in all) {
      if (typeof all[name] === "string") headers[name] = escapeValue(all[name]);
    }
    const bytes = base64 !== undefined
      ? Buffer.from(base64, "base64")
      : Buffer.from(body === undefined ? text ?? "" : sourceOf(body, about, line));
    return {
      topic,
      headers,
      payload: new Uint8Array(bytes),
      time: Date.parse(about.time) || undefined,
    };
  } catch {
    return line.trim() === "" ? undefined : "unreadable";
  }
}

/** Parsing loses spacing and long numbers, so the body is cut from the line, unless that was edited. */
function sourceOf(body: unknown, about: object, line: string): string {
  const before = `${JSON.stringify(about).slice(0, -1)},"body":`;
  return line.startsWith(before)
    ? line.slice(before.length, line.lastIndexOf("}"))
    : JSON.stringify(body);
}
