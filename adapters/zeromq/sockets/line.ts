// What waits, in order, for a connection that is below its high-water mark.
import type { Outgoing } from "../../../core/packet.ts";
import { Queue } from "../../../core/queue.ts";

interface Waiting {
  readonly packet: Outgoing;
  /** Sends it, or gives false if there is no room yet. */
  readonly offer: () => boolean;
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
}

/** The core bounds it: a packet is withdrawn when its sender has waited long enough. */
export class Line {
  readonly #waiting = new Queue<Waiting>();

  join(packet: Outgoing, offer: () => boolean): Promise<void> {
    this.advance();
    if (this.#waiting.size === 0 && offer()) return Promise.resolve();
    return new Promise((resolve, reject) => this.#waiting.push({ packet, offer, resolve, reject }));
  }

  advance(): void {
    for (let first; (first = this.#waiting.peek());) {
      if (!first.packet.withdrawn && !first.offer()) return;
      this.#waiting.shift()!.resolve();
    }
  }

  abandon(error: Error): void {
    for (let first; (first = this.#waiting.shift());) first.reject(error);
  }
}
