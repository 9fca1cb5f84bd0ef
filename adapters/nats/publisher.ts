import type { Outgoing } from "../../core/packet.ts";
import { Queue } from "../../core/queue.ts";
import { notConnected } from "../_nats/failure.ts";
import type { Dependant, Link } from "../_nats/link.ts";
import type { Session } from "../_nats/session.ts";
import type { Subjects } from "../_nats/subjects.ts";
import { headerBlock } from "../_nats/wire.ts";

/** The most bytes on their way to the server. It keeps calls and pings from queueing behind more. */
const WINDOW = 512 * 1024;
const OVERHEAD = 64;
const SENT = Promise.resolve();

interface Waiting {
  readonly event: Outgoing;
  resolve(): void;
  reject(error: unknown): void;
}

/**
 * Sends events no faster than the server reads them. NATS confirms nothing and the client buffers
 * without limit, so a ping follows each half window, and its answer makes room.
 */
export class Publisher implements Dependant {
  readonly #waiting = new Queue<Waiting>();
  #unread = 0;
  #sincePing = 0;

  constructor(private readonly link: Link, private readonly subjects: Subjects) {
    link.dependants.add(this);
  }

  publish(event: Outgoing): Promise<void> {
    if (this.#unread >= WINDOW || this.#waiting.size > 0) {
      return new Promise((resolve, reject) => this.#waiting.push({ event, resolve, reject }));
    }
    try {
      this.#send(event);
      return SENT;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  lost(): void {
    this.#unread = this.#sincePing = 0;
    const error = notConnected();
    while (this.#waiting.size > 0) this.#waiting.shift()!.reject(error);
  }

  #send(event: Outgoing): void {
    const block = headerBlock(event.headers);
    const size = this.link.measure(event.payload, block) + OVERHEAD;
    const session = this.link.connected();
    session.send(this.subjects.toSend(event), event.payload, block);
    this.#unread += size;
    this.#sincePing += size;
    if (this.#sincePing >= WINDOW / 2) this.#ping(session);
  }

  #ping(session: Session): void {
    const size = this.#sincePing;
    this.#sincePing = 0;
    session.roundTrip().then(() => {
      if (this.link.session !== session) return;
      this.#unread -= size;
      this.#sendWaiting();
    }, () => {});
  }

  #sendWaiting(): void {
    while (this.#unread < WINDOW && this.#waiting.size > 0) {
      const { event, resolve, reject } = this.#waiting.shift()!;
      try {
        if (event.withdrawn) throw notConnected();
        this.#send(event);
        resolve();
      } catch (error) {
        reject(error);
      }
    }
  }
}
