// Which of RabbitMQ's refusals pass, and which are final.
import { type ErrorCode, messageOf, WaybillError } from "../../core/errors.ts";

export const RESOURCE_LOCKED = 405;

/** A 404 is either this, or a queue that exists and cannot be reached. */
const MISSING = /^NOT_FOUND - no (queue|exchange) /;
const PASSING = "unavailable";

/** By reply code and text; the first row that fits counts. What fits none is taken to pass. */
const REFUSALS: readonly (readonly [code: number, text: RegExp | "any", ErrorCode])[] = [
  [311, "any", "too_large"],
  // Shutdown, maintenance mode, or an operator who closed the connection.
  [320, "any", PASSING],
  [402, "any", "config"],
  // Another connection is the queue's exclusive consumer.
  [403, /in exclusive use/, PASSING],
  [403, "any", "unauthorized"],
  // Somebody deleted it, and it is declared again.
  [404, MISSING, PASSING],
  // Its home node is down, it was stopped or has crashed, its leader is moving, or it timed out.
  [404, "any", PASSING],
  // An exclusive queue of another connection, which the server may not yet know to be dead.
  [405, "any", PASSING],
  [406, /larger than (configured )?max size/, "too_large"],
  // `consumer_timeout`, or an acknowledgement for a delivery that the server has taken back.
  [406, /acknowledgement on channel \d+ timed out|unknown delivery tag/, PASSING],
  // Other arguments than the queue has, invalid ones, or the virtual host's limit on queues.
  [406, "any", "config"],
  // 501 to 505 are faults of framing and state, which end with their connection.
  // No stream coordinator, or a queue that could not be delivered to.
  [506, "any", PASSING],
  [530, /connection limit/, PASSING],
  [530, /vhost .* (not found|refused)/, "unauthorized"],
  // A `frameMax` or `channelMax` that the server does not allow, or a limit on channels.
  [530, "any", "config"],
  [540, "any", "config"],
  // A virtual host that is down, a metadata store with no majority, or a crash.
  [541, "any", PASSING],
];

/** A queue that exists, on a node that does not answer. */
export class QueueAway extends WaybillError {
  constructor(queue: string) {
    super(PASSING, `the queue "${queue}" does not answer; its node may be down`);
  }
}

export function notConnected(): WaybillError {
  return new WaybillError("unavailable", "The connection to RabbitMQ is down");
}

/** The AMQP code with which the server closed a channel, if it did. */
export function replyCode(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

function replyText(error: unknown): string {
  const text = messageOf(error);
  return /with message "(.*)"$/s.exec(text)?.[1] ?? text;
}

/** Whether the server said that there is no such queue or exchange. */
export function isMissing(error: unknown): boolean {
  return MISSING.test(replyText(error));
}

/** Whether the queue exists, and is out of reach for now. */
export function isAway(error: unknown): boolean {
  return error instanceof QueueAway ||
    (replyText(error).startsWith("NOT_FOUND") && !isMissing(error));
}

function errorCodeOf(replied: unknown, said: string): ErrorCode {
  const row = REFUSALS.find(([code, text]) =>
    code === replied && (text === "any" || text.test(said))
  );
  return row?.[2] ?? PASSING;
}

/** What amqplib threw, in the server's own words, with a code that says whether to try again. */
export function failureOf(error: unknown): WaybillError {
  if (error instanceof WaybillError) return error;
  const said = replyText(error);
  if (said === "No channels left to allocate") {
    return new WaybillError("config", "The connection has no channels left; raise channel_max");
  }
  const fix = said.includes("inequivalent arg")
    ? "; delete it, or set queueType to match, or use another namespace"
    : "";
  return new WaybillError(errorCodeOf(replyCode(error), said), said + fix);
}

/** Why the server closed a connection. */
export interface Reply {
  readonly code: number;
  readonly text: string;
}

/** amqplib gives the failures of a handshake no code. */
export function handshakeFailure(error: unknown, virtualHost: string, reply?: Reply): WaybillError {
  const text = messageOf(error);
  if (text.includes("ACCESS-REFUSED")) {
    return new WaybillError("unauthorized", "RabbitMQ refused the user name or password");
  }
  if (text.startsWith("Expected ConnectionOpenOk")) {
    const code = reply && errorCodeOf(reply.code, reply.text);
    if (code && code !== "unauthorized") return new WaybillError(code, reply.text);
    return new WaybillError(
      "unauthorized",
      `RabbitMQ refused the virtual host "${virtualHost}": it is missing, or closed to this user`,
    );
  }
  const untrusted = /certificate|unknown.?(ca|issuer)/i.test(text);
  const line = text.trim().replaceAll("\n", " ");
  if (untrusted) return new WaybillError("config", `TLS failed: ${line}; check the tls settings`);
  return new WaybillError(line.startsWith("SASL mechanism") ? "config" : PASSING, line);
}
