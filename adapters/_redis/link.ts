import type { Host } from "../../core/adapter.ts";
import { ReconnectingLink } from "../_shared/reconnecting_link.ts";
import { Channels } from "./channels.ts";
import type { ConnectingHost, RedisSettings } from "./client_options.ts";
import type { Argument } from "./command.ts";
import { notConnected } from "./failure.ts";
import { Session } from "./session.ts";

/** Something whose state depends on the connection. */
export interface Dependant {
  /** Redis counts as back once every dependant is restored. A rejection drops the session. */
  restore?(): void | Promise<void>;
  /** Sends at once whatever it was gathering. */
  flush?(): void;
}

export type LinkHost = Pick<Host, "down" | "up" | "dropped"> & ConnectingHost;

/** The way to a Redis server. */
export class Link extends ReconnectingLink<Session> {
  readonly dependants: Set<Dependant> = new Set();
  readonly channels: Channels = new Channels(this);
  #first = true;
  /** Until it has had a primary, its URL may name a replica on purpose. */
  #orReplica = true;

  private constructor(
    readonly settings: RedisSettings,
    readonly host: LinkHost,
  ) {
    super();
  }

  static async open(settings: RedisSettings, host: LinkHost): Promise<Link> {
    const link = new Link(settings, host);
    await link.connect();
    return link;
  }

  /** Sends a command once. After `unavailable` it may or may not have run. */
  send(command: string, args: readonly Argument[]): Promise<unknown> {
    return this.session?.commands.send(command, args) ?? Promise.reject(notConnected());
  }

  /** Resolves once the server has dealt with everything sent so far, or never can. */
  async flush(): Promise<void> {
    for (const dependant of this.dependants) dependant.flush?.();
    await this.send("ping", []).catch(() => {});
  }

  protected async connect(): Promise<Session> {
    const { host, signal } = this;
    const settings = this.#first ? this.settings : host.rereadSettings?.() ?? this.settings;
    this.#first = false;
    const session = this.session = await Session.open(settings, host, signal, this.#orReplica);
    if (session.onPrimary) this.#orReplica = false;
    session.subscriber.onMessage(this.channels.receive);
    session.ended.then((cause) => this.session === session && this.lose(cause));
    return session;
  }

  protected async restore(): Promise<void> {
    await this.channels.restore();
    await Promise.all([...this.dependants].map((dependant) => dependant.restore?.()));
  }

  protected end(session: Session): void {
    session.end(notConnected());
  }
}
