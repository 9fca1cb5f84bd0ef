import { type ErrorCode, messageOf, WaybillError } from "../../core/errors.ts";

/**
 * The server's `-ERR` texts and the errors of TLS that are final. All others pass: a stale
 * connection, a slow consumer, an authentication timeout, throttling, the limits on connections and
 * subscriptions, and a protocol error, which ends only that connection.
 */
const FINAL: readonly (readonly [RegExp, ErrorCode])[] = [
  [/authorization violation/i, "unauthorized"],
  [/(user|account) authentication (expired|revoked)/i, "unauthorized"],
  [/permissions violation/i, "unauthorized"],
  // The server's alert, for a client certificate that is missing or that it does not accept.
  [/alert.*(certificate|unknown.?ca)/i, "unauthorized"],
  [/certificate|unknown.?issuer/i, "config"],
  [/tls required|does not support 'tls'/i, "config"],
  [/invalid client protocol|no responders requires headers/i, "config"],
];

/** What the client threw, as a final error or as `unavailable`. */
export function failureOf(thrown: unknown): WaybillError {
  if (thrown instanceof WaybillError) return thrown;
  if (!thrown) return new WaybillError("unavailable", "the server closed the connection");
  for (const cause of [(thrown as Error).cause, thrown]) {
    // Quoted subjects are the user's own words.
    const text = cause ? messageOf(cause).replace(/["'](?!tls')\S+["']/g, "") : "";
    const code = FINAL.find(([pattern]) => pattern.test(text))?.[1];
    if (code) return new WaybillError(code, messageOf(cause), { cause });
  }
  return new WaybillError("unavailable", messageOf(thrown), { cause: thrown });
}

export function notConnected(): WaybillError {
  return new WaybillError("unavailable", "the connection to the NATS server is down");
}
