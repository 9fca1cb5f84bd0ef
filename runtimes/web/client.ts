import { deferred } from "../../core/deferred.ts";
import type { Log } from "../../core/log.ts";
import type { Connection } from "./connection.ts";
import { writeJson } from "./write_json.ts";

/** Counted in turns of 10 ms, so that a stalled process does not take its stall for silence. */
const LULL = { turn: 10, turns: 4, most: 50 };

export type Frame = string | Uint8Array;

/** With `plain`, a string goes as it is, and no body is an empty frame. */
export function frameOf(body: unknown, plain = false): Frame {
  if (body instanceof Uint8Array) return body;
  if (plain && (typeof body === "string" || body === undefined)) return body ?? "";
  return writeJson(body) ?? "null";
}

/** One WebSocket client. */
export class Client {
  /** Made here, and never read from anything that a client sends. */
  readonly id: string = crypto.randomUUID();
  readonly closed: Promise<void>;
  readonly log: Log;
  readonly #socket: WebSocket;
  readonly #backlog: number;
  readonly #release: () => void;
  #closing = false;

  constructor(socket: WebSocket, connection: Connection, backlog: number, log: Log) {
    const closed = deferred();
    this.closed = closed.promise;
    this.log = log;
    this.#socket = socket;
    this.#backlog = backlog;
    // Deno reports no close for a client that leaves during the handshake.
    this.#release = connection.use(() => {
      if (socket.readyState !== WebSocket.OPEN) closed.resolve();
    });
    socket.binaryType = "arraybuffer";
    socket.onclose = socket.onerror = () => closed.resolve();
    closed.promise.then(this.#release);
  }

  get open(): boolean {
    return !this.#closing && this.#socket.readyState === WebSocket.OPEN;
  }

  send(frame: Frame): void {
    if (!this.open) return;
    if (this.#socket.bufferedAmount <= this.#backlog) return this.#socket.send(frame);
    this.expel(1008, "Too slow: more than http.limits.backlog is waiting to be read");
  }

  expel(code: number, reason: string): void {
    if (this.open) this.log.warn("a WebSocket client was closed", { client: this.id, reason });
    this.close(code, reason);
  }

  /** A client that never takes its leave counts as idle from here on, and is cut. */
  async close(code: number, reason: string): Promise<void> {
    if (this.#closing) return;
    this.#closing = true;
    await this.#lull();
    if (this.#socket.readyState <= WebSocket.OPEN) this.#socket.close(code, reason);
    this.#release();
  }

  /** Deno sends no close frame, and so no reason, if a frame arrives while it is closing. */
  async #lull(): Promise<void> {
    let quiet = 0;
    this.#socket.addEventListener("message", () => quiet = 0);
    for (let turn = 0; turn < LULL.most && quiet < LULL.turns; turn++, quiet++) {
      await new Promise((resolve) => setTimeout(resolve, LULL.turn));
    }
  }
}
