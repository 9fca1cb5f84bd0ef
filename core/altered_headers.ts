// What could not be kept of a plain client's headers. An adapter notes it, and the core warns.
import type { WireHeaders } from "./packet.ts";
import type { TopicWarnings } from "./topic_warnings.ts";

/** A symbol, so that it is never taken for a header and no sender can set it. */
const ALTERED = Symbol.for("waybill.altered");

type Noted = WireHeaders & { [ALTERED]?: Map<string, string> };

/** `reason` is a fixed text. */
export function noteAltered(headers: Noted, name: string, reason: string): void {
  if (!headers[ALTERED]) Object.defineProperty(headers, ALTERED, { value: new Map() });
  headers[ALTERED]!.set(reason, name);
}

export function warnOfAltered(headers: Readonly<Noted>, topic: string, to?: TopicWarnings): void {
  const notes = headers[ALTERED];
  if (!notes) return;
  for (const [reason, name] of notes) {
    to?.warn("header altered", { topic, reason, header: name.slice(0, 200) });
  }
}
