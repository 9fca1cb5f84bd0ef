import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { whenAvailable } from "../_shared/back_off.ts";
import { reconnect } from "../_shared/reconnect.ts";
import { configuredServers, type Server } from "./client_options.ts";
import { dial } from "./dial.ts";
import { notConnected } from "./failure.ts";
import { Session } from "./session.ts";
import type { HeaderBlock } from "./wire.ts";

/** Something whose state depends on the connection. */
export interface Dependant {
  lost?(): void;
  /** The broker counts as back once every dependant is restored. A rejection drops the session. */
  restore?(session: Session): void | Promise<void>;
  /** The server refused a message that was sent to `subject`. */
  refused?(subject: string, error: WaybillError): void;
}

/** The way to a NATS server: one session after another, for as long as it is open. */
export class Link {
  /** Restored in the order they were added. */
  readonly dependants: Set<Dependant> = new Set();
  /** Absent while there is no connection. */
  session?: Session;
  readonly #closing = new AbortController();
  #servers: Server[];
  #maxPayload = Infinity;
  #reconnecting?: Promise<void>;

  private constructor(readonly settings: BrokerSettings, readonly host: Host) {
    this.#servers = configuredServers(settings);
  }

  static async open(settings: BrokerSettings, host: Host): Promise<Link> {
    const link = new Link(settings, host);
    await link.#connect();
    return link;
  }

  /** Aborts when the link is closed. */
  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  /** The current session. Throws `unavailable` if there is none. */
  connected(): Session {
    if (!this.session) throw notConnected();
    return this.session;
  }

  /** Gives a broker that is away, or not ready, as long to carry out `action` as a send would. */
  patiently<T>(action: () => Promise<T>): Promise<T> {
    return whenAvailable(action, this.settings.sendTimeout, this.signal);
  }

  /** The size of a message. Throws if the server would close the connection over it. */
  measure(payload: Uint8Array, block: HeaderBlock | undefined): number {
    const size = payload.length + (block?.size ?? 0);
    if (size <= this.#maxPayload) return size;
    throw new WaybillError(
      "too_large",
      `The message is ${size} bytes with its headers, and the NATS server's max_payload is ` +
        `${this.#maxPayload}`,
    );
  }

  async flush(): Promise<void> {
    await this.session?.roundTrip().catch(() => {});
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.session?.end(notConnected());
    await this.#reconnecting;
  }

  async #connect(): Promise<Session> {
    const session: Session = new Session(await dial(this.#servers, this.settings, this.signal), {
      ended: (cause) => this.#lose(session, cause),
      refused: (error, subject) => {
        this.host.log.error("the server refused a message", { subject, error: error.message });
        for (const dependant of this.dependants) dependant.refused?.(subject, error);
      },
    });
    this.#maxPayload = session.maxPayload;
    return this.session = session;
  }

  #lose(session: Session, cause: WaybillError): void {
    this.session = undefined;
    // A cluster tells its clients of the members that they were not given.
    const learnt = session.client.getServers().filter(({ gossiped }) => gossiped);
    if (learnt.length > 0) {
      const known = [
        ...configuredServers(this.settings),
        ...learnt,
        ...session.client.getServers(),
      ];
      this.#servers = known.filter((server, index) =>
        known.findIndex(({ listen }) => listen === server.listen) === index
      );
    }
    if (!this.signal.aborted && !this.#reconnecting) {
      this.host.down(cause);
      this.#reconnecting = this.#reconnect();
    }
    for (const dependant of this.dependants) dependant.lost?.();
  }

  #reconnect(): Promise<void> {
    return reconnect({
      signal: this.signal,
      log: this.host.log,
      attempt: async () => {
        await this.#restore(await this.#connect());
        this.#reconnecting = undefined;
        this.host.up();
      },
      discard: () => this.session?.end(notConnected()),
    });
  }

  async #restore(session: Session): Promise<void> {
    this.signal.throwIfAborted();
    await Promise.all([...this.dependants].map((dependant) => dependant.restore?.(session)));
    await session.roundTrip();
    if (this.session !== session) throw notConnected();
  }
}
