import type { Host } from "../../core/adapter.ts";
import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import { ReconnectingLink } from "../_shared/reconnecting_link.ts";
import { failureOf, notConnected } from "./failure.ts";
import { Session } from "./session.ts";

/** Something whose state depends on the connection. */
export interface Dependant {
  /** Restored after the others, so that whoever hears from a listener can call it too. */
  readonly restoresLast?: boolean;
  lost?(): void;
  /** The broker counts as back once every dependant is restored. A rejection drops the session. */
  restore?(session: Session): Promise<void>;
  /** Resolves once the server has acted on all that was sent. */
  flush?(): Promise<unknown>;
  /** An exchange was deleted, and took its bindings with it. It never rejects. */
  rebind?(session: Session): Promise<void>;
}

/** The way to RabbitMQ. */
export class Link extends ReconnectingLink<Session> {
  readonly dependants: Set<Dependant> = new Set();
  #connectedBefore = false;
  #largest = Infinity;

  private constructor(readonly settings: BrokerSettings, readonly host: Host) {
    super();
  }

  static async open(settings: BrokerSettings, host: Host): Promise<Link> {
    const link = new Link(settings, host);
    await link.connect();
    return link;
  }

  /** As `patiently`, with the session of each try. */
  withSession<T>(action: (session: Session) => Promise<T>): Promise<T> {
    return this.patiently(async () => {
      if (!this.session) throw notConnected();
      return await action(this.session).catch((error) => Promise.reject(failureOf(error)));
    });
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

  /** Binds this bus's queues again, after an exchange was found missing. */
  async rebind(session: Session): Promise<void> {
    await Promise.all([...this.dependants].map((dependant) => dependant.rebind?.(session)));
  }

  async flush(): Promise<void> {
    await this.session?.briefly(() =>
      Promise.allSettled([...this.dependants].map((dependant) => dependant.flush?.()))
    );
  }

  protected async connect(): Promise<Session> {
    const renewed = this.#connectedBefore ? this.host.rereadSettings?.() : undefined;
    const session = await Session.open(renewed ?? this.settings, this.host.log, this.signal);
    this.#connectedBefore = true;
    session.signal.addEventListener("abort", () => {
      this.lose(session.signal.reason);
      for (const dependant of this.dependants) dependant.lost?.();
    });
    this.#largest = Infinity;
    // While the broker counts as down, the core holds sends back, and bounds their wait.
    session.sending.on("blocked", (reason) => {
      this.host.down(`RabbitMQ blocks publishing: ${reason}`);
    }).on("unblocked", () => {
      this.announceUp();
    });
    return this.session = session;
  }

  protected async restore(session: Session): Promise<void> {
    for (const last of [false, true]) {
      const some = [...this.dependants].filter(({ restoresLast = false }) => restoresLast === last);
      await Promise.all(some.map((dependant) => dependant.restore?.(session)))
        .catch((error) => Promise.reject(failureOf(error)));
    }
  }

  protected end(session: Session): Promise<void> | void {
    return this.signal.aborted ? session.close() : session.drop(notConnected());
  }

  protected override announceUp(): void {
    if (this.session?.alarm === undefined) super.announceUp();
  }
}
