// Users' headers on the wire. Transports differ in what a header may hold, so a value that is not
// plain ASCII travels percent-encoded behind a marker, as in RFC 8187.
import { BODY } from "./empty_body.ts";
import { WaybillError } from "./errors.ts";
import type { WireHeaders } from "./packet.ts";
import { KEY, RESERVED, TRACEPARENT } from "./wire.ts";

/** On a call: its way back carries a frame's payload, and none of its headers. */
export const PAYLOAD_ONLY = "waybill-payload-only";

/** A JSON object of a plain client's headers whose own names cannot travel. */
export const ODD_HEADERS = "waybill-headers";

/** These never show in `message.headers`, and users cannot set them. */
const HIDDEN: ReadonlySet<string> = new Set([...RESERVED, BODY, PAYLOAD_ONLY]);

const MARKER = "utf-8''";
const PLAIN = /^[!-~](?:[ -~]*[!-~])?$/;
const STRAY_PERCENT = /%(?![0-9A-F]{2}|u[0-9A-F]{4})/i;
const NAME = /^[!#$%&'*+.^_`|~0-9a-z-]{1,200}$/i;
/** The `: ` and line break that most transports put round a header. */
const PUNCTUATION = 4;
const TRACEPARENT_LENGTH = 55;

export function escapeValue(value: string): string {
  if (PLAIN.test(value) && !value.startsWith(MARKER)) return value;
  return MARKER + value.replace(/[^!-$&-~]/gu, (character) =>
    // UTF-8 has no form for half of a surrogate pair.
    character.isWellFormed()
      ? encodeURIComponent(character)
      : `%u${character.charCodeAt(0).toString(16).toUpperCase()}`);
}

export function unescapeValue(value: string): string {
  if (!value.startsWith(MARKER) || STRAY_PERCENT.test(value)) return value;
  try {
    return value.slice(MARKER.length).replace(
      /%u([0-9A-F]{4})|(?:%[0-9A-F]{2})+/gi,
      (run, half?: string) =>
        half ? String.fromCharCode(parseInt(half, 16)) : decodeURIComponent(run),
    );
  } catch {
    return value; // A plain client's text, which only looks escaped.
  }
}

/** Whether a user's header of this name can travel. */
export function isHeaderName(name: string): boolean {
  return NAME.test(name) && name.toLowerCase() !== "__proto__";
}

/** Adds a user's headers to `wire`. */
export function writeHeaders(given: Readonly<Record<string, string>>, wire: WireHeaders): void {
  const refuse = (problem: string): never => {
    throw new WaybillError("invalid", problem);
  };
  if (typeof given !== "object" || given === null || Symbol.iterator in given) {
    refuse("headers must be a plain object of strings");
  }
  for (const [written, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (!isHeaderName(written)) {
      const shown = JSON.stringify(written.slice(0, 60));
      refuse(`a header's name is an HTTP token of up to 200 characters; received ${shown}`);
    }
    const name = written.toLowerCase();
    if (HIDDEN.has(name)) refuse(`the header ${name} is Waybill's to set`);
    if (typeof value !== "string") {
      refuse(`the header ${name} must be a string; received ${typeof value}`);
    }
    wire[name] = escapeValue(value);
  }
}

/** The user's headers among those that arrived. With `packed`, `ODD_HEADERS` stays one header. */
export function readHeaders(wire: Readonly<WireHeaders>, packed = false): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const name in wire) {
    if (HIDDEN.has(name)) continue;
    const value = unescapeValue(wire[name]);
    const odd = name === ODD_HEADERS && !packed ? oddHeadersIn(value) : undefined;
    if (odd) Object.assign(headers, odd);
    else headers[name] = value;
  }
  return headers;
}

/** Adds headers that have arrived, of any name, so that `readHeaders` gives them again. */
export function carryHeaders(arrived: Readonly<Record<string, string>>, wire: WireHeaders): void {
  const odd: Record<string, string> = {};
  for (const [name, value] of Object.entries(arrived)) {
    if (isHeaderName(name)) wire[name] = escapeValue(value);
    else odd[name] = value;
  }
  if (Object.keys(odd).length > 0) wire[ODD_HEADERS] = escapeValue(JSON.stringify(odd));
}

/** Anybody can send this header, so it must not bring in a name that could have travelled. */
function oddHeadersIn(text: string): Record<string, string> | undefined {
  try {
    const odd = JSON.parse(text);
    const entries = Object.entries(odd);
    const isOdd = ([name, value]: [string, unknown]): boolean =>
      typeof value === "string" && !NAME.test(name);
    return entries.length > 0 && entries.every(isOdd) ? odd : undefined;
  } catch {
    return undefined;
  }
}

/** What counts toward the limit on headers: the user's, and the key. */
export function headersSize(wire: Readonly<WireHeaders>): number {
  let size = wire[KEY]?.length ?? 0;
  for (const name in wire) {
    // Switching tracing on must not push a message over the limit.
    if (name === TRACEPARENT && wire[name].length === TRACEPARENT_LENGTH) continue;
    if (!HIDDEN.has(name)) size += name.length + wire[name].length + PUNCTUATION;
  }
  return size;
}
