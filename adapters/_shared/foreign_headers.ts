import type { WireHeaders } from "../../core/packet.ts";

/** Adds a header as any client may have written it: in any case, and more than once. */
export function addHeader(headers: WireHeaders, name: string, value: string): void {
  const key = name.toLowerCase();
  if (key === "__proto__") return; // No plain object can hold it.
  // A name such as "constructor" finds something that is no earlier value.
  const earlier = headers[key];
  headers[key] = typeof earlier === "string" ? `${earlier}, ${value}` : value;
}
