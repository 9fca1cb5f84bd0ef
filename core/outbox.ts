import type { Alarms } from "./alarms.ts";
import type { WaybillError } from "./errors.ts";
import type { Outgoing } from "./packet.ts";
import { type Carrier, type Parcel, SendQueue } from "./send_queue.ts";

/** Destinations can be made up without end, so past this many the empty queues are forgotten. */
const QUEUES_KEPT = 256;

/** The unconfirmed events of one connection: a queue for each destination, so none holds up another. */
export class Outbox {
  readonly #queues = new Map<string, SendQueue>();
  readonly #newQueue: () => SendQueue;
  readonly #destination: (event: Outgoing) => string;
  #pruneAt = QUEUES_KEPT;
  #holds = 0;

  constructor(
    carrier: Carrier & { destination(event: Outgoing): string },
    alarms: Alarms,
    timeout: number,
  ) {
    this.#newQueue = () => new SendQueue(carrier, alarms, timeout, () => this.#holds > 0);
    this.#destination = (event) => carrier.destination(event);
  }

  send(event: Parcel): Promise<void> {
    const destination = this.#destination(event);
    return (this.#queues.get(destination) ?? this.#addQueue(destination)).send(event);
  }

  /** Passes on what is held, as far as the connection allows. */
  flow(): void {
    for (const queue of this.#queues.values()) queue.flow();
  }

  /** Passes nothing on until the result is called. */
  hold(): () => void {
    this.#holds++;
    return () => {
      this.#holds--;
      this.flow();
    };
  }

  /** When the oldest event that has no outcome yet was sent. */
  get oldest(): number | undefined {
    let oldest = Infinity;
    for (const queue of this.#queues.values()) oldest = Math.min(oldest, queue.oldest ?? Infinity);
    return oldest === Infinity ? undefined : oldest;
  }

  /** Resolves once every event has its outcome. */
  async emptied(): Promise<void> {
    while (this.oldest !== undefined) {
      await Promise.all([...this.#queues.values()].map((queue) => queue.emptied()));
    }
  }

  /** Fails all that is left, and says how many that was. */
  abandon(error: WaybillError): number {
    return [...this.#queues.values()].reduce((count, queue) => count + queue.abandon(error), 0);
  }

  #addQueue(destination: string): SendQueue {
    if (this.#queues.size >= this.#pruneAt) {
      for (const [name, queue] of this.#queues) {
        if (queue.oldest === undefined) this.#queues.delete(name);
      }
      this.#pruneAt = Math.max(QUEUES_KEPT, 2 * this.#queues.size);
    }
    const queue = this.#newQueue();
    this.#queues.set(destination, queue);
    return queue;
  }
}
