import type { WaybillError } from "../../core/errors.ts";
import { isUnavailable, pause } from "../_shared/back_off.ts";
import { isFull, notConnected } from "./failure.ts";
import type { Link } from "./link.ts";

type Hear = (message: Uint8Array) => void;

const RETRY_EVERY = 250;

/** The pub/sub channels that one link listens on, across reconnections. */
export class Channels {
  readonly #hearers = new Map<string, Set<Hear>>();
  /** The subscriptions that Redis refused, and that are asked for until it accepts them. */
  readonly #refused = new Map<string, WaybillError>();
  #retrying = false;

  constructor(private readonly link: Link) {}

  /**
   * Resolves once the server has the subscription, or has refused it for being full. Redis 8 does
   * that, and a worker must still start, since only a worker can empty it.
   */
  async subscribe(channel: string, hear: Hear): Promise<void> {
    this.#hearers.set(channel, (this.#hearers.get(channel) ?? new Set()).add(hear));
    try {
      await this.link.patiently(() => this.#subscribe(channel, isFull));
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
    this.#refused.delete(channel);
    await this.#send("unsubscribe", channel).catch(() => {});
    hearers.delete(last);
    if (hearers.size > 0) return;
    this.#hearers.delete(channel);
    this.#refused.delete(channel);
  }

  /** Why nothing is heard on `channel` for now. */
  refusal(channel: string): WaybillError | undefined {
    return this.#refused.get(channel);
  }

  /** A channel that the user may no longer read keeps no other from coming back. */
  async restore(): Promise<void> {
    const canWait = (error: WaybillError) => isFull(error) || !isUnavailable(error);
    await Promise.all([...this.#hearers.keys()].map((name) => this.#subscribe(name, canWait)));
  }

  readonly receive = (channel: string, message: Uint8Array): void => {
    for (const hear of this.#hearers.get(channel) ?? []) hear(message);
  };

  async #subscribe(channel: string, canWait: (refusal: WaybillError) => boolean): Promise<void> {
    try {
      await this.#send("subscribe", channel);
      this.#refused.delete(channel);
    } catch (thrown) {
      const error = thrown as WaybillError;
      if (!canWait(error)) throw error;
      this.#refused.set(channel, error);
      if (!this.#retrying) this.#retry(error);
    }
  }

  async #retry(error: WaybillError): Promise<void> {
    const { signal, host: { log } } = this.link;
    this.#retrying = true;
    log.warn("Redis refuses a subscription, so calls may fail until it accepts it", { error });
    while (this.#refused.size > 0 && !signal.aborted) {
      await pause(RETRY_EVERY, signal);
      const channels = [...this.#refused.keys()];
      await Promise.allSettled(channels.map((channel) => this.#subscribe(channel, () => false)));
    }
    this.#retrying = false;
    if (!signal.aborted) log.info("Redis refuses no subscription any more");
  }

  #send(command: string, channel: string): Promise<unknown> {
    return this.link.session?.subscriber.send(command, [channel]) ?? Promise.reject(notConnected());
  }
}
