// Errors as HTTP statuses, and back.
import { type ServerResponse, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { type ErrorCode, WaybillError } from "../../core/errors.ts";
import { errorFrame } from "../../core/frames.ts";

const STATUSES: Readonly<Record<ErrorCode, number>> = {
  invalid: 400,
  unauthorized: 401,
  no_listener: 404,
  too_large: 413,
  remote: 500,
  config: 500,
  unavailable: 503,
  cancelled: 503,
  closed: 503,
  timeout: 504,
};

const CODES: Readonly<Record<number, ErrorCode>> = {
  400: "invalid",
  401: "unauthorized",
  403: "unauthorized",
  404: "no_listener",
  413: "too_large",
  422: "invalid",
  429: "unavailable",
  431: "too_large",
  502: "unavailable",
  503: "unavailable",
  504: "timeout",
};

/** An error with a more exact status than its code's. */
export class Refusal extends WaybillError {
  readonly status: number;

  constructor(status: number, code: ErrorCode, message: string) {
    super(code, message);
    this.status = status;
  }
}

/** What another server means by a status that is not a success. */
export function codeOf(status: number): ErrorCode {
  return CODES[status] ?? "remote";
}

export function refuse(response: ServerResponse, error: WaybillError): void {
  if (response.headersSent) return void response.destroy();
  const { status, headers, body } = describe(error);
  response.writeHead(status, headers).end(body);
}

/** For a connection that has no response object: an upgrade, or one that sent no valid request. */
export function refuseSocket(socket: Duplex, error: WaybillError): void {
  if (!socket.writable) return void socket.destroy();
  const { status, headers, body } = describe(error);
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`).join("");
  socket.on("error", () => socket.destroy());
  socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines}connection: close\r\n\r\n`);
  socket.end(body, () => socket.destroy());
}

function describe(error: WaybillError): { status: number; headers: Fields; body: Uint8Array } {
  const status = error instanceof Refusal ? error.status : STATUSES[error.code];
  const body = errorFrame(error).payload;
  const headers: Fields = { "content-type": "application/json", "content-length": body.length };
  if (status === 401) headers["www-authenticate"] = "Bearer";
  if (status === 405) headers.allow = "POST";
  if (status === 503) headers["retry-after"] = 1;
  return { status, headers, body };
}

type Fields = Record<string, string | number>;
