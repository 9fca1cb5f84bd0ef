import { Queue } from "../../core/queue.ts";
import type { Peer } from "./peer.ts";

/**
 * How long a look at a peer holds good. A process that has just bound its address waits this long
 * before `serve` resolves, so no later send relies on having found it absent.
 */
export const LOOK_HOLDS = 50;

/** A send that may have to wait for a look. */
export interface Errand {
  /** Whether the table names anyone for it. */
  routed(): boolean;
  run(): void;
}

/** Holds sends, in order, until the table is fresh enough to choose their receivers by. */
export class Lookout {
  readonly #peers: readonly Peer[];
  readonly #line = new Queue<{ errand: Errand; since: number }>();

  constructor(peers: readonly Peer[]) {
    this.#peers = peers;
  }

  /** Whether a send that has receivers can go at once. */
  get clear(): boolean {
    if (this.#line.size > 0) return false;
    let clear = true;
    for (const peer of this.#peers) {
      if (peer.connected || !peer.worthWaitingFor) continue;
      const age = performance.now() - peer.lookedAt;
      // Looking early spares a steady sender the wait.
      if (age > LOOK_HOLDS / 2) peer.look();
      if (age > LOOK_HOLDS) clear = false;
    }
    return clear;
  }

  hold(errand: Errand): void {
    this.#line.push({ errand, since: performance.now() - LOOK_HOLDS });
    if (this.#line.size === 1) this.#serve();
  }

  async #serve(): Promise<void> {
    for (let first; (first = this.#line.peek());) {
      const { errand, since } = first;
      const routed = errand.routed();
      const stale = this.#peers.filter((peer) =>
        peer.worthWaitingFor && peer.lookedAt < since && !(routed && peer.connected)
      );
      if (stale.length > 0) await Promise.race(stale.map((peer) => peer.look()));
      else {
        errand.run();
        this.#line.shift();
      }
    }
  }
}
