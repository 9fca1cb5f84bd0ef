import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { Buffer } from "node:buffer";
import type { Host } from "../../core/adapter.ts";
import type { Frame, ReturnPath } from "../../core/packet.ts";
import type { Channel } from "./channel.ts";
import { FRAME } from "./protocol.ts";

/** Carries reply frames between the inboxes at the two ends of one channel. */
export class Replies {
  readonly #channel: Channel;
  readonly #host: Host;
  readonly #secret?: Uint8Array;

  /** Slots are easy to guess. A `restricted` far end reaches only those that it was offered. */
  constructor(channel: Channel, host: Host, restricted = false) {
    this.#channel = channel;
    this.#host = host;
    if (restricted) this.#secret = randomBytes(16);
  }

  pathTo(slot: string): ReturnPath {
    return {
      send: (frame, back) =>
        this.#channel.send(
          back === undefined ? `${FRAME} ${slot}` : `${FRAME} ${slot} ${this.#seal(back)}`,
          frame,
        ),
    };
  }

  receive([, sealed, back]: string[], frame: Frame): void {
    const slot = this.#secret ? this.#unseal(sealed) : sealed;
    this.#host.receive(slot, frame, back === undefined ? undefined : this.pathTo(back));
  }

  #seal(slot: string): string {
    if (!this.#secret) return slot;
    return `${slot}.${createHmac("sha256", this.#secret).update(slot).digest("hex").slice(0, 24)}`;
  }

  #unseal(sealed: string): string {
    const [slot] = sealed.split(".");
    const [given, due] = [Buffer.from(sealed), Buffer.from(this.#seal(slot))];
    if (given.length === due.length && timingSafeEqual(given, due)) return slot;
    throw new Error("a frame came for a call that is not the sender's");
  }
}
