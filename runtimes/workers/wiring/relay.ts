import { Channel, type End } from "../../../adapters/_peers/channel.ts";
import type { Connection } from "../../../adapters/_peers/transport.ts";
import type {
  Adapter,
  Capabilities,
  Consumer,
  Host,
  Receiver,
  Subscription,
} from "../../../core/adapter.ts";
import { ignore } from "../../../core/eventually.ts";
import { errorOf, isLast } from "../../../core/frames.ts";
import type { Frame, Outgoing, Packet } from "../../../core/packet.ts";
import * as say from "./protocol.ts";
import { RelayedPaths } from "./relayed_paths.ts";
import { lost, Requests } from "./requests.ts";

interface Listener {
  readonly id: string;
  readonly receiver: Receiver;
  unconfirmed: number;
}

/** A worker's adapter for a broker that the supervisor holds. Its other end is a `Desk`. */
export class Relay implements Adapter, End {
  capabilities!: Capabilities;
  claim?: Adapter["claim"];
  readonly #channel: Channel;
  readonly #host: Host;
  readonly #requests: Requests;
  readonly #paths: RelayedPaths;
  readonly #listeners = new Map<string, Listener>();
  readonly #toConfirm = new Set<Listener>();
  #joined = 0;

  static async open(connection: Connection, host: Host): Promise<Relay> {
    const relay = new Relay(connection, host);
    const requests = relay.#requests;
    try {
      relay.capabilities = await requests.ask("open") as Capabilities;
      if (relay.capabilities.arbitrates) {
        relay.claim = (name, claimant) => requests.ask("claim", name, claimant) as Promise<boolean>;
      }
      return relay;
    } catch (error) {
      await relay.close();
      throw error;
    }
  }

  private constructor(connection: Connection, host: Host) {
    this.#host = host;
    this.#channel = new Channel(connection, say.NO_LEASE, this);
    this.#requests = new Requests(this.#channel, host);
    this.#paths = new RelayedPaths(this.#channel);
    this.#channel.start(Infinity);
  }

  publish(event: Outgoing): Promise<void> {
    return this.#requests.publish(event);
  }

  call(call: Outgoing, slot: string): void {
    this.#requests.call(call, slot);
  }

  async consume(subscription: Subscription, receiver: Receiver): Promise<Consumer> {
    const id = (this.#joined++).toString(36);
    this.#listeners.set(id, { id, receiver, unconfirmed: 0 });
    const forget = (): void => void this.#listeners.delete(id);
    await this.#requests.ask("consume", id, subscription).catch((error) => {
      forget();
      throw error;
    });
    return {
      stop: () => this.#requests.ask("stop", id).then(ignore, ignore),
      close: () => this.#requests.ask("leave", id).then(forget, forget),
    };
  }

  flush(): Promise<void> {
    return this.#requests.ask("flush").then(ignore, ignore);
  }

  close(): Promise<void> {
    this.#channel.close("the bus is closed");
    return Promise.resolve();
  }

  frame(words: string[], frame: Frame): void {
    const [kind, id, path] = words;
    if (kind === say.FRAME) {
      if (isLast(frame)) this.#requests.answered(id);
      this.#host.receive(id, frame, path === undefined ? undefined : this.#paths.to(path));
    } else if (kind === say.CALL) {
      this.#listener(id)?.receiver.call(packetOf(words, 3, frame), this.#paths.to(path, true));
    } else if (kind === say.EVENT) this.#event(id, packetOf(words, 2, frame));
    else if (kind === say.DONE) this.#requests.done(id, say.valueOf(frame));
    else if (kind === say.FAILED) this.#requests.fail(id, errorOf(frame));
    else if (kind === say.UNROUTED) this.#host.unrouted(id);
    else if (kind === say.DROPPED) this.#host.dropped(Number(id));
    else if (kind === say.DOWN) this.#host.down(say.valueOf(frame));
    else if (kind === say.UP) this.#host.up();
  }

  read(): void {
    for (const listener of this.#toConfirm) {
      const confirm = (): void => {
        this.#channel.send(`${say.TAKEN} ${listener.id} ${listener.unconfirmed}`);
        listener.unconfirmed = 0;
      };
      if (listener.receiver.full) listener.receiver.room().then(confirm);
      else confirm();
    }
    this.#toConfirm.clear();
  }

  closed(cause: unknown): void {
    const error = lost(cause);
    if (this.capabilities) this.#host.down(error);
    this.#requests.failAll(error);
  }

  /** The listener that a message has come for. */
  #listener(id: string): Listener | undefined {
    const listener = this.#listeners.get(id);
    if (!listener) this.#host.dropped(1, { reason: "the listener had left when it came" });
    return listener;
  }

  #event(id: string, event: Packet): void {
    const listener = this.#listener(id);
    if (!listener) return;
    listener.receiver.event({ ...event, ack: ignore, release: ignore });
    if (listener.unconfirmed++ === 0) this.#toConfirm.add(listener);
  }
}

function packetOf(words: string[], at: number, { payload, headers }: Frame): Packet {
  const { key, id } = say.readDetails(words[at]);
  return { topic: say.topicFrom(words, at + 1), payload, headers, key, id };
}
