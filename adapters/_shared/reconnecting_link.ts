import type { Host } from "../../core/adapter.ts";
import { messageOf, type WaybillError } from "../../core/errors.ts";
import { backOff, isUnavailable, whenAvailable } from "./back_off.ts";

/** How many reasons of one outage are remembered. A cluster has one for each server. */
const MOST_REASONS = 32;

/** The way to a server: one session after another, for as long as it is open. */
export abstract class ReconnectingLink<Session> {
  /** Absent while there is no connection. */
  session?: Session;
  abstract readonly settings: { readonly sendTimeout: number };
  abstract readonly host: Pick<Host, "down" | "up" | "log">;
  readonly #closing = new AbortController();
  #reconnection?: Promise<void>;

  /** Aborts when the link is closed. */
  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  /** Gives a server that is away, or not ready, as long to carry out `action` as a send would. */
  patiently<T>(action: () => Promise<T>): Promise<T> {
    return whenAvailable(action, this.settings.sendTimeout, this.signal);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    if (this.session) await this.end(this.session);
    await this.#reconnection;
  }

  /** Opens a session, sets `session`, and sees that `lose` is called when it ends. */
  protected abstract connect(): Promise<Session>;

  /** Brings back all that depends on the connection. A rejection drops the session. */
  protected abstract restore(session: Session): Promise<void>;

  protected abstract end(session: Session): unknown;

  protected lose(cause: WaybillError): void {
    this.session = undefined;
    if (this.signal.aborted || this.#reconnection) return;
    this.host.down(cause);
    this.#reconnection = this.#reconnect();
  }

  /** Tells the core that the server is back, unless it is still being reconnected to. */
  protected announceUp(): void {
    if (!this.#reconnection) this.host.up();
  }

  /** Tries until an attempt succeeds or the link closes. Each reason is logged once. */
  async #reconnect(): Promise<void> {
    const reported = new Set<string>();
    for (let failures = 0; !this.signal.aborted; failures++) {
      await backOff(failures, this.signal);
      try {
        const session = await this.connect();
        this.signal.throwIfAborted();
        await this.restore(session);
        if (this.session !== session) continue;
        this.#reconnection = undefined;
        return this.announceUp();
      } catch (error) {
        if (this.session) await this.end(this.session);
        const reason = messageOf(error);
        if (this.signal.aborted || reported.has(reason)) continue;
        if (reported.size === MOST_REASONS) reported.clear();
        reported.add(reason);
        const level = isUnavailable(error) ? "warn" : "error";
        this.host.log[level]("cannot reconnect yet", { error: reason });
      }
    }
  }
}
