import { type Channel, sizeOf } from "../../../adapters/_peers/channel.ts";
import { WINDOW } from "../../../adapters/_peers/protocol.ts";
import type { Host, Receiver } from "../../../core/adapter.ts";
import { type Deferred, deferred } from "../../../core/deferred.ts";
import { WaybillError } from "../../../core/errors.ts";
import { errorFrame } from "../../../core/frames.ts";
import type { Delivery, Packet, ReturnPath } from "../../../core/packet.ts";
import { Queue } from "../../../core/queue.ts";
import { CALL, EVENT, writeDetails } from "./protocol.ts";
import type { ReturnPaths } from "./return_paths.ts";

const WORKER_ENDED = { reason: "a worker ended while events were on their way to it" };

/** A worker's listener, as the supervisor's adapter sees it. It is full when the worker lags. */
export class StandIn implements Receiver {
  readonly #id: string;
  readonly #channel: Channel;
  readonly #paths: ReturnPaths;
  readonly #dropped: Host["dropped"];
  readonly #unconfirmed = new Queue<number>();
  #bytes = 0;
  #room?: Deferred<void>;

  constructor(id: string, channel: Channel, paths: ReturnPaths, dropped: Host["dropped"]) {
    this.#id = id;
    this.#channel = channel;
    this.#paths = paths;
    this.#dropped = dropped;
  }

  get full(): boolean {
    return this.#unconfirmed.size >= WINDOW.events || this.#bytes >= WINDOW.bytes;
  }

  room(): Promise<void> {
    return this.full ? (this.#room ??= deferred()).promise : Promise.resolve();
  }

  event(event: Delivery): void {
    if (!this.#channel.open) {
      // None of the brokers that a supervisor holds can take an event back.
      this.#dropped(1, WORKER_ENDED);
      return event.release();
    }
    const size = sizeOf(event);
    this.#unconfirmed.push(size);
    this.#bytes += size;
    this.#channel.send(`${EVENT} ${this.#id} ${tailOf(event)}`, event);
    event.ack();
  }

  call(call: Packet, replyTo: ReturnPath): void {
    const channel = this.#channel;
    if (channel.open && !channel.congested) {
      const path = this.#paths.keep(replyTo, call);
      return channel.send(`${CALL} ${this.#id} ${path} ${tailOf(call)}`, call);
    }
    const state = channel.open ? "is not keeping up" : "has ended";
    const message = `Cannot call ${call.topic}: its worker ${state}`;
    replyTo.send(errorFrame(new WaybillError("unavailable", message)));
  }

  /** The worker has gone, with the events that it had not confirmed. */
  abandon(): void {
    if (this.#unconfirmed.size > 0) this.#dropped(this.#unconfirmed.size, WORKER_ENDED);
  }

  confirm(count: number): void {
    while (count-- > 0 && this.#unconfirmed.size > 0) this.#bytes -= this.#unconfirmed.shift()!;
    if (this.full) return;
    this.#room?.resolve();
    this.#room = undefined;
  }
}

function tailOf({ topic, key, id }: Packet): string {
  return `${writeDetails({ key, id })} ${topic}`;
}
