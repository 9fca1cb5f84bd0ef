// PULL and SUB: events for this process's listeners. A full listener stops the reading.
import { setImmediate } from "node:timers";
import type { Consumer, Host, Receiver, Subscription } from "../../../core/adapter.ts";
import type { BrokerSettings } from "../../../core/adapter_definition.ts";
import type { Packet } from "../../../core/packet.ts";
import { isTopic, listenerMatcher } from "../../../core/pattern.ts";
import { Listeners } from "../../_peers/listeners.ts";
import { optionsOf } from "../options.ts";
import { NO_HEADERS, readPlain, SHAPE } from "../wire.ts";
import type { Connection, Handler } from "../zmtp/connection.ts";
import type { Role } from "./role.ts";
import { subscribe } from "./subscriptions.ts";
import type { Ties } from "./ties.ts";

export class Reader implements Role {
  readonly #listeners = new Listeners();
  readonly #prefixes = new Set<string>();
  readonly #topic: string | undefined;
  readonly #host: Host;
  readonly #ties: Ties;
  #active = 0;
  #opened: Promise<void> | undefined;
  #closed = Promise.resolve();

  constructor(settings: BrokerSettings, host: Host, ties: Ties) {
    this.#topic = optionsOf(settings).topic;
    this.#host = host;
    this.#ties = ties;
  }

  attach(connection: Connection): Handler {
    if (connection.type === "SUB") this.#prefixes.forEach((one) => subscribe(connection, one));
    return {
      message: (parts) => {
        const plain = readPlain(parts, this.#topic);
        if (!plain) return this.#host.dropped(1, { reason: SHAPE, frames: parts.length });
        this.#offer({ topic: plain.name, payload: plain.payload, headers: NO_HEADERS }, connection);
      },
      closed() {},
    };
  }

  async consume(subscription: Subscription, receiver: Receiver): Promise<Consumer> {
    const listener = this.#listeners.add(subscription, receiver);
    this.#active++;
    this.#want(subscription);
    let stopping: Promise<void> | undefined;
    const stop = () =>
      stopping ??= this.#release().then(() => {
        this.#listeners.leave(listener);
        this.#listeners.byId.delete(listener.id);
      });
    try {
      await (this.#opened ??= this.#closed.then(() => this.#ties.open(this)));
    } catch (error) {
      await stop();
      throw error;
    }
    return { stop, close: stop };
  }

  #want({ pattern, binding }: Subscription): void {
    // A body alone may start with anything.
    const alone = this.#topic !== undefined && listenerMatcher(pattern)(this.#topic);
    const prefix = alone ? "" : binding?.address ?? pattern.replace(/[*>].*/, "");
    if (this.#prefixes.has(prefix)) return;
    this.#prefixes.add(prefix);
    for (const one of this.#ties.connections) if (one.type === "SUB") subscribe(one, prefix);
  }

  /** Listeners that stop together all stay until what was on its way has been handed over. */
  async #release(): Promise<void> {
    this.#active--;
    await new Promise((resolve) => setImmediate(resolve));
    if (this.#active === 0 && this.#opened) {
      this.#opened = undefined;
      this.#closed = this.#ties.close().then(() => this.#ties.emptied());
    }
    await this.#closed;
  }

  /** The first frame is a topic, or else the address of a route. */
  #offer(event: Packet, connection: Connection): void {
    const { topic } = event;
    for (const address of isTopic(topic) ? [undefined, topic] : [topic]) {
      const outcome = this.#listeners.event(event, address);
      if (outcome === "taken") return;
      if (outcome === "no_listener") continue;
      return connection.pauseUntil(
        this.#listeners.room(event, address),
        () => this.#offer(event, connection),
      );
    }
    if (!isTopic(topic)) {
      const reason = "its first frame is no topic or route's address";
      return this.#host.dropped(1, { reason, topic: event.topic.slice(0, 200) });
    }
    // A prefix lets through more than its pattern matches, and nobody asked for the rest.
    if (connection.type !== "SUB") this.#host.unrouted(topic);
  }
}
