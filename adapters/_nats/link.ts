import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { WaybillError } from "../../core/errors.ts";
import { ReconnectingLink } from "../_shared/reconnecting_link.ts";
import { configuredServers, type Server } from "./client_options.ts";
import { dial } from "./dial.ts";
import { notConnected } from "./failure.ts";
import { Session } from "./session.ts";
import type { HeaderBlock } from "./wire.ts";

const LOG_REFUSAL_EVERY = 10_000;

/** Something whose state depends on the connection. */
export interface Dependant {
  lost?(): void;
  /** The broker counts as back once every dependant is restored. A rejection drops the session. */
  restore?(session: Session): void | Promise<void>;
  /** The server refused a message that was sent to `subject`. */
  refused?(subject: string, error: WaybillError): void;
}

/** The way to a NATS server. */
export class Link extends ReconnectingLink<Session> {
  /** Restored in the order they were added. */
  readonly dependants: Set<Dependant> = new Set();
  /** What can cost events here. The core logs those that are known when `connect` ends. */
  readonly warnings: Set<string> = new Set();
  /** Subjects that the user need not be allowed, so that their next refusal is not logged. */
  readonly optionalSubjects: Set<string> = new Set();
  #servers: Server[];
  #maxPayload = Infinity;
  #connections = 0;
  #refusalLogged = -Infinity;

  private constructor(readonly settings: BrokerSettings, readonly host: Host) {
    super();
    this.#servers = configuredServers(settings);
  }

  static async open(settings: BrokerSettings, host: Host): Promise<Link> {
    const link = new Link(settings, host);
    await link.connect();
    return link;
  }

  /** The current session. Throws `unavailable` if there is none. */
  connected(): Session {
    if (!this.session) throw notConnected();
    return this.session;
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

  /** For what is found again at each look, such as a setting of the server's. */
  warnOnce(warning: string): void {
    if (this.warnings.has(warning)) return;
    this.warnings.add(warning);
    this.host.log.warn(warning);
  }

  async flush(): Promise<void> {
    await this.session?.roundTrip().catch(() => {});
  }

  protected async connect(): Promise<Session> {
    const reread = this.#connections++ > 0 ? this.host.rereadSettings?.() : undefined;
    const dialled = await dial(this.#servers, reread ?? this.settings, this.signal);
    const session: Session = new Session(dialled, {
      ended: (cause) => {
        this.#learnServers(session);
        this.lose(cause);
        for (const dependant of this.dependants) dependant.lost?.();
      },
      refused: (error, subject) => this.#refused(subject, error),
    });
    this.#maxPayload = session.maxPayload;
    return this.session = session;
  }

  protected async restore(session: Session): Promise<void> {
    await Promise.all([...this.dependants].map((dependant) => dependant.restore?.(session)));
    await session.roundTrip();
  }

  protected end(session: Session): Promise<void> {
    return session.end(notConnected());
  }

  #refused(subject: string, error: WaybillError): void {
    if (this.optionalSubjects.delete(subject)) return;
    const fields = { subject, error: error.message };
    if (performance.now() - this.#refusalLogged >= LOG_REFUSAL_EVERY) {
      this.#refusalLogged = performance.now();
      this.host.log.error("the server refused a message", fields);
    }
    this.host.dropped(1, { reason: "the server refused them", ...fields });
    for (const dependant of this.dependants) dependant.refused?.(subject, error);
  }

  /** A cluster tells its clients of the members that they were not given. */
  #learnServers({ client }: Session): void {
    const learnt = client.getServers().filter(({ gossiped }) => gossiped);
    if (learnt.length === 0) return;
    const known = [...configuredServers(this.settings), ...learnt, ...client.getServers()];
    this.#servers = known.filter((server, index) =>
      known.findIndex(({ listen }) => listen === server.listen) === index
    );
  }
}
