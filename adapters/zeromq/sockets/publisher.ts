// PUB: each event goes to every subscriber that asked for it. Where libzmq would drop it at the
// high-water mark, it waits; the heartbeat rids it of a subscriber that has stopped reading.
import type { Host } from "../../../core/adapter.ts";
import type { BrokerSettings } from "../../../core/adapter_definition.ts";
import type { Outgoing } from "../../../core/packet.ts";
import { optionsOf } from "../options.ts";
import { writePlain } from "../wire.ts";
import type { Connection, Handler } from "../zmtp/connection.ts";
import { Line } from "./line.ts";
import type { Role } from "./role.ts";
import { Subscriptions } from "./subscriptions.ts";

export class Publisher implements Role {
  readonly #line = new Line();
  readonly #subscribers = new Map<Connection, Subscriptions>();
  readonly #topic: string | undefined;
  readonly #host: Host;

  constructor(settings: BrokerSettings, host: Host) {
    this.#topic = optionsOf(settings).topic;
    this.#host = host;
  }

  attach(connection: Connection): Handler {
    const subscriptions = new Subscriptions();
    this.#subscribers.set(connection, subscriptions);
    return {
      message: (parts) => subscriptions.message(parts),
      command: (name, data) => subscriptions.command(name, data),
      drained: () => this.#line.advance(),
      closed: () => {
        this.#subscribers.delete(connection);
        this.#line.advance();
      },
    };
  }

  publish(event: Outgoing): Promise<void> {
    const parts = writePlain(event, this.#topic);
    return this.#line.join(event, () => {
      const takers: Connection[] = [];
      for (const [connection, subscriptions] of this.#subscribers) {
        if (!subscriptions.matches(parts[0])) continue;
        if (connection.full) return false;
        takers.push(connection);
      }
      for (const connection of takers) connection.send(parts);
      if (takers.length === 0) this.#host.unrouted(event.topic);
      return true;
    });
  }

  abandon(error: Error): void {
    this.#line.abandon(error);
  }
}
