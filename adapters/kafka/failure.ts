import { messageOf, WaybillError } from "../../core/errors.ts";
import { ERROR_CODES } from "./error_codes.ts";

/** How Node's and Deno's TLS say that one end does not accept the other's certificate. */
const BAD_CERTIFICATE = /certificate|UnknownCA|unknown ca/i;

/** Comes with INVALID_REPLICATION_FACTOR, which is otherwise final, while brokers start or stall. */
const NO_BROKER_RUNS = /All brokers are currently fenced/;

/** An error code in an answer from Kafka. One that is not in the table is taken to pass. */
export class Refusal extends WaybillError {
  constructor(readonly kafkaCode: number, subject: string, detail?: string | null) {
    const [name, outcome, meaning] = ERROR_CODES.get(kafkaCode) ??
      [`error ${kafkaCode}`, "unavailable", "refused"];
    super(
      NO_BROKER_RUNS.test(detail ?? "") ? "unavailable" : outcome,
      `${subject}: ${detail || meaning} (${name})`,
    );
  }
}

export function refusedWith(error: unknown, ...codes: number[]): boolean {
  return error instanceof Refusal && codes.includes(error.kafkaCode);
}

/** What kafkajs threw for a connection, with a code. */
export function failureOf(error: unknown): WaybillError {
  if (error instanceof WaybillError) return error;
  const { name, type } = error as { name?: string; type?: string };
  const message = messageOf(error);
  if (/SASL/.test(`${name} ${type}`)) return new WaybillError("unauthorized", message);
  return new WaybillError(BAD_CERTIFICATE.test(message) ? "config" : "unavailable", message);
}
