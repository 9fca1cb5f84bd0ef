import { ignore } from "../../core/eventually.ts";
import type { Packet } from "../../core/packet.ts";
import { Queue } from "../../core/queue.ts";
import { type Channel, sizeOf } from "./channel.ts";
import type { Listener } from "./listeners.ts";
import { type Reason, RETURNED, TAKEN, WINDOW } from "./protocol.ts";

/** One dialler's events for one listener. They wait here, unconfirmed, while it is full. */
export class Arrivals {
  readonly #listener: Listener;
  readonly #channel: Channel;
  readonly #held = new Queue<{ event: Packet; refusal?: Reason }>();
  #heldBytes = 0;
  #taken = 0;

  constructor(listener: Listener, channel: Channel) {
    this.#listener = listener;
    this.#channel = channel;
  }

  add(event: Packet, refusal?: Reason): void {
    if (this.#held.size === 0 && !this.#listener.receiver.full) return this.#give(event, refusal);
    if (this.#held.size >= WINDOW.events || this.#heldBytes >= WINDOW.bytes) {
      throw new Error("more events came than may be unconfirmed");
    }
    this.#held.push({ event, refusal });
    this.#heldBytes += sizeOf(event);
    if (this.#held.size === 1) this.#awaitRoom();
  }

  confirm(): void {
    if (this.#taken > 0) this.#channel.send(`${TAKEN} ${this.#listener.id} ${this.#taken}`);
    this.#taken = 0;
  }

  /** Hands over as much as there is room for. The sender of a closed channel sends it elsewhere. */
  handOver(amount: "what fits" | "all"): void {
    while (this.#held.size > 0) {
      const { open } = this.#channel;
      if (open && amount === "what fits" && this.#listener.receiver.full) {
        this.#awaitRoom();
        break;
      }
      const { event, refusal } = this.#held.shift()!;
      this.#heldBytes -= sizeOf(event);
      if (open) this.#give(event, refusal);
    }
    this.confirm();
  }

  #awaitRoom(): void {
    this.#listener.receiver.room().then(() => this.handOver("what fits"));
  }

  #give({ topic, payload, headers }: Packet, refusal?: Reason): void {
    if (refusal) {
      this.confirm();
      return this.#channel.send(`${RETURNED} ${this.#listener.id} ${refusal}`);
    }
    this.#listener.receiver.event({ topic, payload, headers, ack: ignore, release: ignore });
    this.#taken++;
  }
}
