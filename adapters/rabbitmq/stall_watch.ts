import type { Channel } from "./client.ts";
import { settlesWithin } from "./settles_within.ts";

const PATIENCE = 2500;

/**
 * A channel's first event for a quorum queue makes it call the leader. If that is frozen, the
 * channel does nothing else for a minute, though the queue has a new leader within seconds.
 */
export class StallWatch {
  /** Set for each confirmation. */
  moved = false;
  #timer?: ReturnType<typeof setTimeout>;
  #watching = false;

  /** `awaited` gives the channel that owes confirmations, if one does. */
  constructor(
    private readonly awaited: () => Channel | undefined,
    private readonly stalled: () => void,
    /** The channel still answers, and only waits for a slow queue. */
    private readonly slow: () => void,
  ) {}

  start(): void {
    if (this.#watching) return;
    this.#watching = true;
    this.moved = false;
    this.#timer = setTimeout(() => this.#look(), PATIENCE);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#watching = false;
  }

  async #look(): Promise<void> {
    const channel = this.awaited();
    if (channel && !this.moved) {
      const answers = await settlesWithin(PATIENCE, (async () => await channel.prefetch(0))());
      if (!this.moved && this.awaited() === channel) answers ? this.slow() : this.stalled();
    }
    this.stop();
    if (this.awaited()) this.start();
  }
}
