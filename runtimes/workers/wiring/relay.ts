import { nextTick } from "node:process";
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
import { BriefMap } from "../../../core/brief_map.ts";
import { messageOf, WaybillError } from "../../../core/errors.ts";
import { ignore } from "../../../core/eventually.ts";
import { errorOf } from "../../../core/frames.ts";
import type { Frame, Outgoing, Packet, ReturnPath } from "../../../core/packet.ts";
import * as say from "./protocol.ts";

const SWEEP_EVERY = 50;

interface Listener {
  readonly id: string;
  readonly receiver: Receiver;
  unconfirmed: number;
}

interface Pending {
  readonly packet?: Outgoing;
  readonly resolve?: (value: unknown) => void;
  readonly reject?: (error: WaybillError) => void;
}

interface PathState {
  readonly id: string;
  open: boolean;
}

/** A worker's adapter for a broker that the supervisor holds. Its other end is a `Desk`. */
export class Relay implements Adapter, End {
  capabilities!: Capabilities;
  claim?: Adapter["claim"];
  readonly #channel: Channel;
  readonly #host: Host;
  readonly #listeners = new Map<string, Listener>();
  readonly #toConfirm = new Set<Listener>();
  /** Calls by their slot, and all else by an id that no slot can be. */
  readonly #pending = new BriefMap<string, Pending>();
  /** The core does not say when it drops a return path, as it does that of a cancelled call. */
  readonly #dropped = new FinalizationRegistry<PathState>(({ id, open }) => {
    if (open) this.#channel.send(`${say.FORGET} ${id}`);
  });
  #newPaths: [ReturnPath, PathState][] = [];
  #sweep?: ReturnType<typeof setTimeout>;
  #made = 0;

  static async open(connection: Connection, host: Host): Promise<Relay> {
    const relay = new Relay(connection, host);
    try {
      relay.capabilities = await relay.#ask("open") as Capabilities;
      if (relay.capabilities.arbitrates) {
        relay.claim = (name, claimant) => relay.#ask("claim", name, claimant) as Promise<boolean>;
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
    this.#channel.start(Infinity);
  }

  publish(event: Outgoing): Promise<void> {
    return new Promise<unknown>((resolve, reject) =>
      this.#send(say.PUBLISH, this.#freshId(), event, { packet: event, resolve, reject })
    ) as Promise<void>;
  }

  call(call: Outgoing, slot: string): void {
    if (this.#channel.congested) {
      throw new WaybillError("unavailable", "the supervisor is not keeping up");
    }
    this.#send(say.CALL, slot, call, { packet: call });
  }

  async consume(subscription: Subscription, receiver: Receiver): Promise<Consumer> {
    const id = this.#freshId();
    this.#listeners.set(id, { id, receiver, unconfirmed: 0 });
    const forget = (): void => void this.#listeners.delete(id);
    await this.#ask("consume", id, subscription).catch((error) => {
      forget();
      throw error;
    });
    return {
      stop: () => this.#ask("stop", id).then(ignore, ignore),
      close: () => this.#ask("leave", id).then(forget, forget),
    };
  }

  flush(): Promise<void> {
    return this.#ask("flush").then(ignore, ignore);
  }

  close(): Promise<void> {
    this.#channel.close("the bus is closed");
    return Promise.resolve();
  }

  frame(words: string[], frame: Frame): void {
    const [kind, id, path] = words;
    if (kind === say.FRAME) {
      if (say.isLast(frame)) this.#pending.delete(id);
      this.#host.receive(id, frame, path === undefined ? undefined : this.#pathTo(path));
    } else if (kind === say.CALL) {
      this.#listeners.get(id)?.receiver.call(packetOf(words, 3, frame), this.#pathTo(path, true));
    } else if (kind === say.EVENT) this.#event(id, packetOf(words, 2, frame));
    else if (kind === say.DONE) this.#take(id)?.resolve?.(say.valueOf(frame));
    else if (kind === say.FAILED) this.#fail(id, errorOf(frame));
    else if (kind === say.UNROUTED) this.#host.unrouted(id);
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
    clearTimeout(this.#sweep);
    const error = lost(cause);
    if (this.capabilities) this.#host.down(error);
    for (const id of this.#pending.keys()) this.#fail(id, error);
  }

  #freshId(): string {
    return `-${(this.#made++).toString(36)}`;
  }

  #ask(method: string, ...values: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (!this.#channel.open) throw lost("it is closed");
      const id = this.#freshId();
      this.#pending.set(id, { resolve, reject });
      this.#channel.send(`${say.ASK} ${id} ${method}`, say.valueFrame(values));
    });
  }

  #send(kind: string, id: string, packet: Outgoing, pending: Pending): void {
    if (!this.#channel.open) throw lost("it is closed");
    const details = say.writeDetails({ group: packet.group, binding: packet.binding });
    this.#channel.send(`${kind} ${id} ${details} ${packet.topic}`, packet);
    this.#pending.set(id, pending);
    this.#sweep ??= setTimeout(this.#withdraw, SWEEP_EVERY);
  }

  /** The core only marks a packet that it gives up, so the marks have to be looked for. */
  readonly #withdraw = (): void => {
    for (const id of this.#pending.keys()) {
      if (!this.#pending.get(id)?.packet?.withdrawn) continue;
      this.#channel.send(`${say.WITHDRAW} ${id}`);
      this.#take(id)!.resolve?.(undefined);
    }
    this.#sweep = this.#pending.size > 0 ? setTimeout(this.#withdraw, SWEEP_EVERY) : undefined;
  };

  #take(id: string): Pending | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    return pending;
  }

  #fail(id: string, error: WaybillError): void {
    const reject = this.#take(id)?.reject;
    if (reject) reject(error);
    else this.#host.fail(id, error);
  }

  #event(id: string, event: Packet): void {
    const listener = this.#listeners.get(id);
    if (!listener) return;
    listener.receiver.event({ ...event, ack: ignore, release: ignore });
    if (listener.unconfirmed++ === 0) this.#toConfirm.add(listener);
  }

  #pathTo(id: string, toCaller = false): ReturnPath {
    const state = { id, open: true };
    const path: ReturnPath = {
      send: (frame, slot) => {
        if (toCaller && say.isLast(frame)) state.open = false;
        this.#channel.send(`${say.FRAME} ${id}${slot === undefined ? "" : ` ${slot}`}`, frame);
      },
    };
    if (this.#newPaths.push([path, state]) === 1) nextTick(this.#watchPaths);
    return path;
  }

  /** Registering is dear, and most calls have been answered by the end of the tick. */
  readonly #watchPaths = (): void => {
    for (const [path, state] of this.#newPaths) if (state.open) this.#dropped.register(path, state);
    this.#newPaths = [];
  };
}

function packetOf(words: string[], at: number, { payload, headers }: Frame): Packet {
  const { key, id } = say.readDetails(words[at]);
  return { topic: say.topicFrom(words, at + 1), payload, headers, key, id };
}

function lost(cause: unknown): WaybillError {
  return new WaybillError("unavailable", `the link to the supervisor ended (${messageOf(cause)})`);
}
