// What JetStream's refusals mean. The codes are those of server/errors.json in nats-server.
import { WaybillError } from "../../core/errors.ts";

export const CONSUMER_NOT_FOUND = 10014;
export const NO_MESSAGE = 10037;
export const STREAM_NOT_FOUND = 10059;
export const STORE_FAILED = 10077;
export const MAX_BYTES_REQUIRED = 10113;
export const DUPLICATE_IN_PROCESS = 10158;
export const NOT_ENABLED: readonly number[] = [10039, 10076];

/** The status that ends a pull whose time is up. */
export const PULL_EXPIRED = 408;

export interface ApiError {
  /** Like an HTTP status. */
  readonly code: number;
  /** Absent when the server passes on an error of Raft's. */
  readonly err_code: number;
  readonly description: string;
}

/** `full` passes for a message, as consumers make room, and is final for a new stream. */
type Kind = "passing" | "full" | "too large" | "final";

/**
 * Any other code passes if its status is 429 or 503. The rest are final: they refuse a request or a
 * configuration, or name a limit that only an operator can raise.
 */
const KINDS: Readonly<Record<number, Kind>> = {
  10002: "full", // resource limits exceeded for account
  10004: "passing", // incomplete results
  10005: "passing", // no suitable peers for placement
  10006: "passing", // not in clustered mode, as while the server stops
  10007: "passing", // cluster not assigned to this server
  10008: "passing", // system temporarily unavailable
  10009: "passing", // not the leader
  10010: "final", // clustering support required
  10023: "passing", // insufficient resources: a full server, or too few are online
  10028: "full", // insufficient memory resources
  10035: "final", // account not found
  10036: "final", // not supported in clustered mode
  10039: "final", // not enabled for account
  10041: "passing", // an error of Raft's
  10047: "full", // insufficient storage resources
  10054: "too large", // message size exceeds maximum allowed
  10059: "passing", // stream not found: it is made again
  10063: "passing", // expected stream sequence does not match: a replica is behind
  10076: "passing", // not enabled, as while the server stops
  10077: "full", // store failed: maximum messages or bytes exceeded, or the store is closed
  10097: "too large", // header size exceeds maximum allowed
  10118: "passing", // stream is offline
  10119: "passing", // consumer is offline
  10124: "passing", // stream move already in progress
  10158: "passing", // duplicate message id is in process
  10167: "passing", // too many requests
  10194: "passing", // stream is offline, with a reason
  10195: "passing", // consumer is offline, with a reason
  10202: "passing", // cluster member change is in progress
  10225: "passing", // the consumer's stream was made anew
  10226: "passing", // stream reconfiguration already in progress
};

/** A pull that ends with any other status passes: 404, 408, 503, or 409 as its consumer moves. */
const FINAL_FOR_PULLS: readonly RegExp[] = [
  /^400 /, // a bad request, such as one with no priority group
  /^409 Consumer is push based/,
  /^409 Exceeded Max/, // Waiting, RequestBatch, RequestExpires or RequestMaxBytes
  /^409 Message Size Exceeds MaxBytes/,
  /^412 /, // required API level
  /^423 /, // another client is pinned
];

function kindOf({ code, err_code }: ApiError): Kind {
  return KINDS[err_code] ?? (code === 429 || code === 503 ? "passing" : "final");
}

/** A refused request as an error: `unavailable` if it may pass by itself, and else `otherwise`. */
export function refusal(
  action: string,
  error: ApiError,
  otherwise: "config" | "unavailable" = "config",
): WaybillError {
  const kind = kindOf(error);
  const code = kind === "passing" ? "unavailable" : kind === "too large" ? "too_large" : otherwise;
  return new WaybillError(code, `JetStream refused to ${action}: ${error.description}`);
}

/** A refused message as an error. */
export function storeRefusal(action: string, error: ApiError): WaybillError {
  return refusal(action, error, kindOf(error) === "full" ? "unavailable" : "config");
}

/** The status that ended a pull, as an error. */
export function pullRefusal(consumer: string, status: number, text: string): WaybillError {
  const said = `${status} ${text}`;
  const code = FINAL_FOR_PULLS.some((pattern) => pattern.test(said)) ? "config" : "unavailable";
  return new WaybillError(code, `JetStream refused a pull from "${consumer}": ${said.trim()}`);
}
