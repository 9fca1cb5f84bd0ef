import { notConnected } from "./failure.ts";
import type { Link } from "./link.ts";

type Hear = (message: Uint8Array) => void;

/** The pub/sub channels that one link listens on, across reconnections. */
export class Channels {
  readonly #hearers = new Map<string, Set<Hear>>();

  constructor(private readonly link: Link) {}

  /** Resolves once the server has the subscription. */
  async subscribe(channel: string, hear: Hear): Promise<void> {
    this.#hearers.set(channel, (this.#hearers.get(channel) ?? new Set()).add(hear));
    try {
      await this.link.patiently(() => this.#send("subscribe", channel));
    } catch (error) {
      await this.unsubscribe(channel, hear);
      throw error;
    }
  }

  /** `hear` still gets what was already on its way. Never rejects. */
  async unsubscribe(channel: string, hear: Hear): Promise<void> {
    const hearers = this.#hearers.get(channel);
    if (!hearers?.delete(hear) || hearers.size > 0) return;
    const last: Hear = (message) => hear(message);
    hearers.add(last);
    await this.#send("unsubscribe", channel).catch(() => {});
    hearers.delete(last);
    if (hearers.size === 0) this.#hearers.delete(channel);
  }

  async restore(): Promise<void> {
    await Promise.all([...this.#hearers.keys()].map((name) => this.#send("subscribe", name)));
  }

  readonly receive = (channel: string, message: Uint8Array): void => {
    for (const hear of this.#hearers.get(channel) ?? []) hear(message);
  };

  #send(command: string, channel: string): Promise<unknown> {
    return this.link.session?.subscriber.send(command, [channel]) ?? Promise.reject(notConnected());
  }
}
