// JetStream's management API: JSON requests on `$JS.API.…`.
import { WaybillError } from "../../core/errors.ts";
import type { RequestError } from "../_nats/client.ts";
import type { Link } from "../_nats/link.ts";

export const STREAM_NOT_FOUND = 10059;
export const CONSUMER_NOT_FOUND = 10014;
const NOT_ENABLED = [10039, 10076];
const TOO_LARGE = [10054, 10097];
// No leader or no peers for now, and a stream or a consumer that is offline or was just deleted.
const PASSING = [10005, 10008, 10009, 10118, 10119, STREAM_NOT_FOUND];

export interface ApiError {
  readonly code: number;
  readonly err_code: number;
  readonly description: string;
}

export type Answer<T> = (T & { readonly error?: undefined }) | { readonly error: ApiError };

export const NANOSECONDS = 1_000_000;

/** The server's answer, which may be a refusal. Rejects if none comes. */
export async function ask<T>(link: Link, operation: string, body?: object): Promise<Answer<T>> {
  const request = body ? JSON.stringify(body) : "";
  const timeout = link.settings.connectTimeout;
  return (await link.connected().request(`$JS.API.${operation}`, request, timeout)).json();
}

/** A refusal as an error: `unavailable` if it may pass by itself, and else `otherwise`. */
export function refusal(
  action: string,
  { err_code: code, description }: ApiError,
  otherwise: "config" | "unavailable" = "config",
): WaybillError {
  const kind = PASSING.includes(code)
    ? "unavailable"
    : TOO_LARGE.includes(code)
    ? "too_large"
    : otherwise;
  return new WaybillError(kind, `JetStream refused to ${action}: ${description}`);
}

/** Throws if the server says that it has no JetStream. Any other trouble shows on first use. */
export async function requireJetStream(link: Link): Promise<void> {
  if (link.connected().client.info?.jetstream) return;
  // Another server of the cluster, or beyond a leaf node, may have it.
  const missing = await ask(link, "INFO").then(
    ({ error }) => error !== undefined && NOT_ENABLED.includes(error.err_code),
    (error: Error) => (error.cause as RequestError | undefined)?.isNoResponders?.(),
  );
  if (!missing) return;
  throw new WaybillError(
    "config",
    "JetStream is not enabled on this server; start it with -js, or use nats://",
  );
}
