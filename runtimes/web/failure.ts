// What a client is told of a failure.
import { type ErrorCode, WaybillError } from "../../core/errors.ts";
import { isBadReply } from "../../core/frames.ts";

/** A status, and a text in place of any that may name a broker or quote a listener. */
const TOLD: Partial<Record<ErrorCode, [status: number, text?: string]>> = {
  invalid: [400],
  unauthorized: [401, "Not authorized"],
  no_listener: [404, "Nothing listens for this"],
  too_large: [413],
  unavailable: [503, "The service is unavailable; try again"],
  closed: [503, "The service is unavailable; try again"],
  cancelled: [503, "The request was cancelled"],
  timeout: [504, "No answer came in time"],
};

export interface Failure {
  readonly status: number;
  readonly error: { readonly code: ErrorCode; readonly message: string };
}

export function failureOf(thrown: unknown): Failure {
  const told = thrown instanceof WaybillError && !isBadReply(thrown) && TOLD[thrown.code];
  if (!told) return { status: 500, error: { code: "remote", message: "The service failed" } };
  return { status: told[0], error: { code: thrown.code, message: told[1] ?? thrown.message } };
}

export function refusal(
  status: number,
  code: ErrorCode,
  message: string,
  headers?: HeadersInit,
): Response {
  return Response.json({ error: { code, message } }, { status, headers });
}

export function stopping(): Response {
  return refusal(503, "unavailable", "The service is stopping; try again");
}
