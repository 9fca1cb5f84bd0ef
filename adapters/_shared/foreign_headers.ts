import { noteAltered } from "../../core/altered_headers.ts";
import type { WireHeaders } from "../../core/packet.ts";

/** Adds a header as any client may have written it: in any case, and more than once. */
export function addHeader(headers: WireHeaders, name: string, value: string): void {
  const key = name.toLowerCase();
  if (key === "__proto__") return noteAltered(headers, key, "no plain object can hold its name");
  // A name such as "constructor" finds something that is no earlier value.
  const earlier = headers[key];
  if (typeof earlier !== "string") return void (headers[key] = value);
  headers[key] = `${earlier}, ${value}`;
  noteAltered(headers, key, 'it is repeated, and its values are joined with ", "');
}
