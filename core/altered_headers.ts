// What could not be kept of a plain client's headers. An adapter notes it, and the core warns.
import type { WireHeaders } from "./packet.ts";
import type { TopicWarnings } from "./topic_warnings.ts";

/** A symbol, so that it is never taken for a header and no sender can set it. */
const ALTERED = Symbol.for("waybill.altered");

/** Where a client library has decoded the text, that character is all that shows a loss. */
export const NOT_UTF8 = "it holds U+FFFD, which stands for bytes that are not UTF-8";

type Noted = WireHeaders & { [ALTERED]?: Map<string, string> };

/** `reason` is a fixed text. */
export function noteAltered(headers: Noted, name: string, reason: string): void {
  if (!headers[ALTERED]) Object.defineProperty(headers, ALTERED, { value: new Map() });
  headers[ALTERED]!.set(reason, name);
}

/** `shown` holds those of `wire` that the listener sees. */
export function warnOfAltered(
  wire: Readonly<Noted>,
  shown: Readonly<WireHeaders>,
  topic: string,
  warnings?: TopicWarnings,
): void {
  for (const name in shown) {
    // Waybill escapes its own, so here the character is a plain client's.
    if (wire[name]?.includes("\ufffd")) warnOfHeader(warnings, topic, name, NOT_UTF8);
  }
  const notes = wire[ALTERED];
  if (notes) { for (const [reason, name] of notes) warnOfHeader(warnings, topic, name, reason); }
}

export function warnOfHeader(
  warnings: TopicWarnings | undefined,
  topic: string,
  name: string,
  reason: string,
): void {
  warnings?.warn("header altered", { topic, reason, header: name.slice(0, 200) });
}
