// Calls to REP servers. The slot travels in the envelope, which a REP socket sends back unread.
import { Buffer } from "node:buffer";
import type { Host } from "../../../core/adapter.ts";
import type { BrokerSettings } from "../../../core/adapter_definition.ts";
import { WaybillError } from "../../../core/errors.ts";
import type { Outgoing } from "../../../core/packet.ts";
import { UPLOAD } from "../../../core/wire.ts";
import { optionsOf, termsOf } from "../options.ts";
import { NO_HEADERS, writePlain } from "../wire.ts";
import type { Connection, Handler } from "../zmtp/connection.ts";
import { Line } from "./line.ts";
import type { Role } from "./role.ts";
import type { Ties } from "./ties.ts";

const DELIMITER = new Uint8Array(0);

export class Requester implements Role {
  readonly #line = new Line();
  /** The calls that each server has yet to answer, by slot. */
  readonly #open = new Map<Connection, Map<string, Outgoing>>();
  readonly #topic: string | undefined;
  readonly #highWaterMark: number;
  readonly #host: Host;
  readonly #ties: Ties;

  constructor(settings: BrokerSettings, host: Host, ties: Ties) {
    this.#topic = optionsOf(settings).topic;
    this.#highWaterMark = termsOf(settings, "DEALER").highWaterMark;
    this.#host = host;
    this.#ties = ties;
  }

  attach(connection: Connection): Handler {
    const open = new Map<string, Outgoing>();
    this.#open.set(connection, open);
    return {
      message: (parts) => {
        const slot = String.fromCharCode(...parts[0].subarray(0, 64));
        if (parts.length < 3 || !open.delete(slot)) {
          const reason = 'an answer must repeat the [id, ""] of a call that is still open';
          return this.#host.dropped(1, { reason, remote: connection.remote });
        }
        if (parts.length > 3) {
          const reason = "an answer has several frames, and only the last is read";
          this.#host.dropped(parts.length - 3, { reason, remote: connection.remote });
        }
        this.#host.receive(slot, { payload: parts.at(-1)!, headers: NO_HEADERS });
        this.#line.advance();
      },
      drained: () => this.#line.advance(),
      closed: () => {
        this.#open.delete(connection);
        for (const [slot, { topic }] of open) {
          const reason = `The server at ${connection.remote} left before it answered ${topic}`;
          this.#host.fail(slot, new WaybillError("unavailable", reason));
        }
      },
    };
  }

  call(call: Outgoing, slot: string): void {
    if (call.headers[UPLOAD] !== undefined) {
      throw new WaybillError(
        "invalid",
        "An upload cannot go to a req socket, which sends one message",
      );
    }
    this.#line.join(call, () => {
      const connection = this.#ties.next((one) => this.#hasRoom(one));
      if (!connection) return false;
      this.#open.get(connection)!.set(slot, call);
      connection.send([Buffer.from(slot), DELIMITER, ...writePlain(call, this.#topic)]);
      return true;
    }).catch((error) => this.#host.fail(slot, error));
  }

  abandon(error: Error): void {
    this.#line.abandon(error);
  }

  #hasRoom(connection: Connection): boolean {
    const open = this.#open.get(connection)!;
    // A server may never answer, so the oldest calls make way once their callers have given up.
    for (const [slot, { withdrawn }] of open.size < this.#highWaterMark ? [] : open) {
      if (!withdrawn) break;
      open.delete(slot);
    }
    return open.size < this.#highWaterMark && !connection.full;
  }
}
