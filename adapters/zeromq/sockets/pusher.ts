// PUSH: each event goes to one PULL socket, in turn, and waits while none has room.
import type { Host } from "../../../core/adapter.ts";
import type { BrokerSettings } from "../../../core/adapter_definition.ts";
import type { Outgoing } from "../../../core/packet.ts";
import { optionsOf } from "../options.ts";
import { writePlain } from "../wire.ts";
import type { Handler } from "../zmtp/connection.ts";
import { Line } from "./line.ts";
import type { Role } from "./role.ts";
import type { Ties } from "./ties.ts";

export class Pusher implements Role {
  readonly #line = new Line();
  readonly #topic: string | undefined;
  readonly #ties: Ties;

  constructor(settings: BrokerSettings, _host: Host, ties: Ties) {
    this.#topic = optionsOf(settings).topic;
    this.#ties = ties;
  }

  attach(): Handler {
    return { message() {}, drained: () => this.#line.advance(), closed() {} };
  }

  publish(event: Outgoing): Promise<void> {
    return this.#line.join(event, () => {
      const connection = this.#ties.next(({ full }) => !full);
      connection?.send(writePlain(event, this.#topic));
      return connection !== undefined;
    });
  }

  abandon(error: Error): void {
    this.#line.abandon(error);
  }
}
