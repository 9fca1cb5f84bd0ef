import type { Consumer, Receiver, Subscription } from "../../core/adapter.ts";
import type { Packet, ReturnPath } from "../../core/packet.ts";
import { type Listener, Listeners } from "./listeners.ts";
import { largestMessage } from "./options.ts";
import type { Station } from "./station.ts";
import type { Connection, Door } from "./transport.ts";
import { Visitor } from "./visitor.ts";
import { within } from "./within.ts";

/** The longest that one slow dialler can hold up a start or a stop. */
const PATIENCE = 1000;

/** The receiving half of a mesh: its listeners, and the diallers that know of them. */
export class Reception implements Door {
  readonly #station: Station;
  readonly #listeners = new Listeners();
  readonly #visitors = new Set<Visitor>();
  #closed = false;

  constructor(station: Station) {
    this.#station = station;
  }

  get draining(): boolean {
    return this.#listeners.draining;
  }

  accept(connection: Connection): void {
    const gone = (): void => void this.#visitors.delete(visitor);
    const visitor: Visitor = new Visitor(connection, this.#station, this.#listeners, gone);
    this.#visitors.add(visitor);
    visitor.channel.start(largestMessage(this.#station.settings.limits));
    if (this.#closed) visitor.channel.close("the bus is closed");
  }

  call(call: Packet, replyTo: ReturnPath, address?: string): boolean {
    return this.#listeners.call(call, replyTo, address);
  }

  event(event: Packet, address?: string): ReturnType<Door["event"]> {
    return this.#listeners.event(event, address);
  }

  room(event: Packet, address?: string): Promise<void> {
    return this.#listeners.room(event, address);
  }

  /** Resolves once every dialler knows of the listener. */
  async join(subscription: Subscription, receiver: Receiver): Promise<Consumer> {
    const listener = this.#listeners.add(subscription, receiver);
    await this.#announce(listener);
    let stopping: Promise<void> | undefined;
    const stop = (): Promise<void> => stopping ??= this.#stop(listener);
    return { stop, close: () => stop().then(() => void this.#listeners.byId.delete(listener.id)) };
  }

  flush(): Promise<void> {
    return this.#heardBy([...this.#visitors]);
  }

  close(): void {
    this.#closed = true;
    for (const { channel } of this.#visitors) channel.close("the bus is closed");
  }

  /** What a dialler sent before it heard the news arrives ahead of its answer. */
  async #stop(listener: Listener): Promise<void> {
    this.#listeners.leave(listener);
    await this.#announce(listener);
    listener.state = "stopped";
    for (const visitor of this.#visitors) visitor.release(listener);
  }

  #announce(listener: Listener): Promise<void> {
    return this.#heardBy([...this.#visitors].filter((visitor) => visitor.tell(listener)));
  }

  async #heardBy(visitors: Visitor[]): Promise<void> {
    await Promise.all(visitors.map(({ channel }) => {
      const left = PATIENCE - channel.lag;
      return left > 0 && within(left, channel.roundTrip());
    }));
  }
}
