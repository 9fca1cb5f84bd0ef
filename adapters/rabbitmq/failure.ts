import { type ErrorCode, messageOf, WaybillError } from "../../core/errors.ts";

export const NOT_FOUND = 404;
const CODES = new Map<unknown, ErrorCode>([[403, "unauthorized"], [406, "config"]]);

export function notConnected(): WaybillError {
  return new WaybillError("unavailable", "The connection to RabbitMQ is down");
}

/** The AMQP code with which the server closed a channel, if it did. */
export function replyCode(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

/** What amqplib threw, in the server's own words, with a code that says whether to try again. */
export function failureOf(error: unknown): WaybillError {
  if (error instanceof WaybillError) return error;
  const text = messageOf(error);
  if (text === "No channels left to allocate") {
    return new WaybillError("config", "Each listener needs a channel; raise channel_max");
  }
  const said = /with message "(.*)"$/s.exec(text)?.[1] ?? text;
  const fix = said.includes("inequivalent arg")
    ? "; delete it, or set queueType to match, or use another namespace"
    : "";
  return new WaybillError(CODES.get(replyCode(error)) ?? "unavailable", said + fix);
}

/** amqplib gives the failures of a handshake no code. */
export function handshakeFailure(error: unknown, virtualHost: string): WaybillError {
  const text = messageOf(error);
  if (text.includes("ACCESS-REFUSED")) {
    return new WaybillError("unauthorized", "RabbitMQ refused the user name or password");
  }
  if (text.startsWith("Expected ConnectionOpenOk")) {
    return new WaybillError(
      "unauthorized",
      `RabbitMQ refused the virtual host "${virtualHost}": it is missing, or closed to this user`,
    );
  }
  const untrusted = /certificate|unknown.?(ca|issuer)/i.test(text);
  const line = text.trim().replaceAll("\n", " ");
  if (untrusted) return new WaybillError("config", `TLS failed: ${line}; check the tls settings`);
  return new WaybillError("unavailable", line);
}
