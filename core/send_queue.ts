import type { Alarm, Alarms } from "./alarms.ts";
import { type Deferred, deferred } from "./deferred.ts";
import { FinalRefusal, WaybillError } from "./errors.ts";
import type { BrokerObserver } from "./observer.ts";
import type { Outgoing } from "./packet.ts";
import { Queue } from "./queue.ts";
import { backoff } from "./retry.ts";

/** The most bytes that an adapter is given to hold unconfirmed. */
const WINDOW = 256 * 1024 * 1024;
const RESEND = { delay: 20, maxDelay: 1000 };

/** An outgoing packet as the core holds it. */
export type Parcel = Omit<Outgoing, "withdrawn"> & { withdrawn: boolean };

/** What a send queue needs of its connection. */
export interface Carrier {
  readonly up: boolean;
  readonly observer?: BrokerObserver;
  publish(event: Outgoing): Promise<void>;
  /** The error for an event that waited too long. */
  unavailable(event: Outgoing, lastRefusal: unknown): WaybillError;
}

interface Send {
  /** Absent once the sender has its outcome. */
  event?: Parcel;
  readonly since: number;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
  inFlight: boolean;
  refusal?: unknown;
}

/**
 * The events for one destination that are not yet confirmed. They wait here while the broker is
 * down, and are sent again, in order, if it drops them. One fails once neither it nor an earlier
 * one has been confirmed for `timeout`: a long line that moves fails nothing.
 */
export class SendQueue {
  readonly #carrier: Carrier;
  readonly #alarms: Alarms;
  readonly #timeout: number;
  readonly #onHold: () => boolean;
  /** From the oldest that is unsettled, in the order of sending. */
  readonly #line = new Queue<Send>();
  #held = new Queue<Send>();
  #inFlight = 0;
  #bytesInFlight = 0;
  #movedAt = 0;
  #expiry?: Alarm;
  /** While set, nothing is sent, so that what was refused can go first. */
  #pause?: "until the rest are settled" | Alarm;
  #pauses = 0;
  #emptied?: Deferred<void>;

  constructor(carrier: Carrier, alarms: Alarms, timeout: number, onHold: () => boolean) {
    this.#carrier = carrier;
    this.#alarms = alarms;
    this.#timeout = timeout;
    this.#onHold = onHold;
  }

  send(event: Parcel): Promise<void> {
    return new Promise((resolve, reject) => {
      const send = { event, since: performance.now(), resolve, reject, inFlight: false };
      this.#line.push(send);
      this.#held.push(send);
      this.#expiry ??= this.#alarms.at(send.since + this.#timeout, () => this.#expire());
      this.flow();
    });
  }

  /** Passes on what is held, as far as the connection allows. */
  flow(): void {
    while (this.#held.size > 0 && !this.#pause && !this.#onHold() && this.#carrier.up) {
      if (this.#bytesInFlight >= WINDOW) return;
      const send = this.#held.shift()!;
      if (!send.event || send.event.withdrawn) this.#settle(send);
      else this.#pass(send, send.event);
    }
  }

  /** When the oldest event that has no outcome yet was sent. */
  get oldest(): number | undefined {
    return this.#line.peek()?.since;
  }

  /** Resolves once all that was sent so far has its outcome. */
  emptied(): Promise<void> {
    if (this.#line.size === 0) return Promise.resolve();
    return (this.#emptied ??= deferred()).promise;
  }

  /** Fails all that is left, and says how many that was. */
  abandon(error: WaybillError): number {
    let count = 0;
    for (let send; (send = this.#line.peek()); count++) this.#fail(send, error);
    return count;
  }

  #pass(send: Send, event: Parcel): void {
    send.inFlight = true;
    this.#inFlight++;
    this.#bytesInFlight += event.payload.length;
    this.#carrier.publish(event).then(() => {
      if (send === this.#line.peek()) {
        this.#movedAt = performance.now();
        this.#pauses = 0;
      }
      this.#settle(send);
      this.#proceed();
    }, (error) => {
      if (!send.event) return;
      const mayPass = error instanceof WaybillError && error.code === "unavailable";
      if (mayPass && !(error instanceof FinalRefusal)) {
        send.refusal = error;
        this.#land(send);
        this.#pause ??= "until the rest are settled";
      } else this.#fail(send, error);
      this.#proceed();
    });
  }

  #proceed(): void {
    if (this.#pause !== "until the rest are settled" || this.#inFlight > 0) return this.flow();
    this.#pause = this.#alarms.after(backoff(RESEND, ++this.#pauses), () => {
      this.#pause = undefined;
      this.#held = this.#line.filter((send) => send.event !== undefined);
      this.flow();
    });
  }

  #expire(): void {
    this.#expiry = undefined;
    const now = performance.now();
    for (let send; (send = this.#line.peek());) {
      const due = Math.max(send.since, this.#movedAt) + this.#timeout;
      if (due > now) {
        this.#expiry = this.#alarms.at(due, () => this.#expire());
        break;
      }
      this.#fail(send, this.#carrier.unavailable(send.event!, send.refusal));
    }
    while (this.#held.size > 0 && !this.#held.peek()!.event) this.#held.shift();
    this.#proceed();
  }

  #fail(send: Send, error: unknown): void {
    send.event!.withdrawn = true;
    this.#carrier.observer?.count("unsent");
    send.reject(error);
    this.#settle(send);
  }

  #land(send: Send): void {
    if (!send.inFlight) return;
    send.inFlight = false;
    this.#inFlight--;
    this.#bytesInFlight -= send.event!.payload.length;
  }

  #settle(send: Send): void {
    this.#land(send);
    send.event = undefined;
    send.resolve();
    while (this.#line.size > 0 && !this.#line.peek()!.event) this.#line.shift();
    if (this.#line.size > 0) return;
    this.#alarms.cancel(this.#expiry);
    this.#emptied?.resolve();
    this.#expiry = this.#emptied = undefined;
  }
}
