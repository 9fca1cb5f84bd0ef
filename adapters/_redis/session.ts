import { deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { answerWithin } from "../_shared/time_limit.ts";
import type { RedisOptions } from "./client.ts";
import { clientOptions, type ConnectingHost, type RedisSettings } from "./client_options.ts";
import { Connection } from "./connection.ts";
import { failureOf, notConnected } from "./failure.ts";
import { minCopiesOf } from "./min_copies.ts";
import { roleOf } from "./role.ts";
import { sentinelOptions } from "./sentinel_options.ts";
import { Sentinels } from "./sentinels.ts";

/**
 * Connections to one server that live and die together. Redis drops a subscriber that has much to
 * read, so commands, whose replies can be large, keep to one of their own.
 */
export class Session {
  commands!: Connection;
  subscriber!: Connection;
  /** For writes that wait for replicas, since WAIT blocks its connection. Else it is `commands`. */
  replicated!: Connection;
  onPrimary = false;
  readonly #connections: Connection[] = [];
  readonly #ended = deferred<WaybillError>();
  readonly #over = new AbortController();
  #heartbeat?: ReturnType<typeof setInterval>;

  private constructor(private readonly settings: RedisSettings) {}

  /**
   * Connects, or rejects within the connect timeout and leaves nothing open. `orReplica` accepts a
   * replica that the URL itself names, which is enough to read backlogs and dead letters.
   */
  static async open(
    settings: RedisSettings,
    host: ConnectingHost,
    signal: AbortSignal,
    orReplica: boolean,
  ): Promise<Session> {
    if (signal.aborted) throw notConnected();
    const session = new Session(settings);
    const opened = Promise.race([session.#open(host, orReplica), session.ended]);
    await answerWithin(settings.connectTimeout, signal, opened)
      .catch((error) => session.end(failureOf(error)));
    if (session.signal.aborted) throw await session.ended;
    session.#heartbeat = setInterval(() => session.#beat(), settings.lease / 3);
    return session;
  }

  /** Resolves with the cause. */
  get ended(): Promise<WaybillError> {
    return this.#ended.promise;
  }

  /** Aborts when it ends. */
  get signal(): AbortSignal {
    return this.#over.signal;
  }

  /**
   * Ends the session if its server is a replica, and gives the cause. A bus that writes nothing is
   * refused nothing, so it has to ask.
   */
  async leaveReplica(): Promise<WaybillError | undefined> {
    if (await roleOf(this.commands) !== "replica") return undefined;
    const cause = isReplica();
    this.end(cause);
    return cause;
  }

  readonly end = (cause: WaybillError): void => {
    if (this.signal.aborted) return;
    this.#ended.resolve(cause);
    this.#over.abort();
    clearInterval(this.#heartbeat);
    for (const connection of this.#connections) connection.destroy();
  };

  async #open(host: ConnectingHost, orReplica: boolean): Promise<void> {
    const { settings, signal } = this;
    const sentinels = sentinelOptions(settings);
    const primary = sentinels &&
      await new Sentinels(sentinels, settings, host, signal, this.end).primary();
    signal.throwIfAborted();
    const options = clientOptions(settings, primary);
    this.commands = this.#connection(options);
    this.subscriber = this.#connection(options);
    this.replicated = minCopiesOf(settings) > 1 ? this.#connection(options) : this.commands;
    await Promise.all(this.#connections.map((connection) => connection.open()));

    const role = await roleOf(this.commands);
    if (role === "sentinel") {
      throw new WaybillError(
        "config",
        'it is a Sentinel; give the name of its primary as "sentinel"',
      );
    }
    if (role === "replica" && (primary || !orReplica)) throw isReplica();
    this.onPrimary = role === "primary";
  }

  #connection(options: RedisOptions): Connection {
    const connection = new Connection(options, this.end);
    this.#connections.push(connection);
    return connection;
  }

  #beat(): void {
    for (const connection of this.#connections) connection.beat();
    if (this.onPrimary && !this.signal.aborted) this.leaveReplica();
  }
}

function isReplica(): WaybillError {
  return new WaybillError("unavailable", "the server is a replica, not the primary");
}
