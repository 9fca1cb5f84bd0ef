// The stored form of an event. The payload's exact bytes can always be had back from it.
import { Buffer } from "node:buffer";
import { json, text } from "../../core/codec.ts";
import { DEAD } from "../../core/dead_letter.ts";
import { readHeaders, unescapeValue } from "../../core/headers.ts";
import type { Outgoing } from "../../core/packet.ts";
import { CONTENT_TYPE, GROUP, ID } from "../../core/wire.ts";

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
