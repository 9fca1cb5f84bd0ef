import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { whenAvailable } from "../_shared/back_off.ts";
import { reconnect } from "../_shared/reconnect.ts";
import { failureOf, notConnected } from "./failure.ts";
import { Session } from "./session.ts";

/** Something whose state depends on the connection. */
export interface Dependant {
  lost?(): void;
  /** The broker counts as back once every dependant is restored. A rejection drops the session. */
  restore?(session: Session): Promise<void>;
  /** Resolves once the server has acted on all that was sent. */
  flush?(): Promise<unknown>;
}

/** The way to RabbitMQ: one session after another, for as long as it is open. */
export class Link {
  readonly dependants: Set<Dependant> = new Set();
  /** Absent while there is no connection. */
  session?: Session;
  readonly #closing = new AbortController();
  #reconnecting?: Promise<void>;
  #blocked = false;
  #largest = Infinity;

  private constructor(readonly settings: BrokerSettings, readonly host: Host) {}

  static async open(settings: BrokerSettings, host: Host): Promise<Link> {
    const link = new Link(settings, host);
    await link.#connect();
    return link;
  }

  /** Gives a broker that is away, or not ready, as long to carry out `action` as a send would. */
  patiently<T>(action: (session: Session) => Promise<T>): Promise<T> {
    const attempt = async () => {
      if (!this.session) throw notConnected();
      return await action(this.session).catch((error) => Promise.reject(failureOf(error)));
    };
    return whenAvailable(attempt, this.settings.sendTimeout, this.#closing.signal);
  }

  /** The server tells its size limit only as it closes a channel over it. */
  learnFrom(refusal: unknown): void {
    const limit = /larger than (?:configured )?max size (\d+)/.exec(messageOf(refusal));
    if (limit) this.#largest = Number(limit[1]);
  }

  /** The error for a payload that the server is known to refuse. */
  oversize({ length }: Uint8Array): WaybillError | undefined {
    if (length <= this.#largest) return undefined;
    return new WaybillError(
      "too_large",
      `The message is ${length} bytes, and RabbitMQ's max_message_size is ${this.#largest}`,
    );
  }

  async flush(): Promise<void> {
    await this.session?.briefly(() =>
      Promise.allSettled([...this.dependants].map((dependant) => dependant.flush?.()))
    );
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.session?.close();
    await this.#reconnecting;
  }

  async #connect(): Promise<Session> {
    const session = await Session.open(this.settings, this.#closing.signal);
    session.signal.addEventListener("abort", () => this.#lose(session.signal.reason));
    this.#blocked = false;
    this.#largest = Infinity;
    // While the broker counts as down, the core holds sends back, and bounds their wait.
    session.sending.on("blocked", (reason) => {
      this.#blocked = true;
      this.host.down(`RabbitMQ blocks publishing: ${reason}`);
    }).on("unblocked", () => {
      this.#blocked = false;
      if (!this.#reconnecting) this.host.up();
    });
    return this.session = session;
  }

  #lose(cause: WaybillError): void {
    this.session = undefined;
    if (!this.#closing.signal.aborted && !this.#reconnecting) {
      this.host.down(cause);
      this.#reconnecting = this.#reconnect();
    }
    for (const dependant of this.dependants) dependant.lost?.();
  }

  #reconnect(): Promise<void> {
    return reconnect({
      signal: this.#closing.signal,
      log: this.host.log,
      attempt: () => this.#restore().catch((error) => Promise.reject(failureOf(error))),
      discard: () => this.session?.drop(notConnected()),
    });
  }

  async #restore(): Promise<void> {
    const session = await this.#connect();
    this.#closing.signal.throwIfAborted();
    await Promise.all([...this.dependants].map((dependant) => dependant.restore?.(session)));
    session.signal.throwIfAborted();
    this.#reconnecting = undefined;
    if (!this.#blocked) this.host.up();
  }
}
