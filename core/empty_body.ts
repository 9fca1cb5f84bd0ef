// An empty payload stands for `undefined`, and also for a plain client's empty text or bytes.
import type { Frame } from "./packet.ts";
import { CONTENT_TYPE, FRAME, ID } from "./wire.ts";

/** `none` or `empty`: what an empty payload is, where the other headers would mislead. */
export const BODY = "waybill-body";

/** Whether the sender gave no body, as opposed to a body of no bytes. */
export function hasNoBody({ payload, headers }: Frame): boolean {
  if (payload.length > 0) return false;
  if (headers[BODY] !== undefined) return headers[BODY] === "none";
  // Waybill gives every body a content type, and a plain client need not.
  return headers[CONTENT_TYPE] === undefined && (ID in headers || FRAME in headers);
}
