import { deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { clientOptions, type RedisSettings } from "./client_options.ts";
import { Connection } from "./connection.ts";
import { failure, notConnected } from "./failure.ts";

/**
 * Two connections that live and die together. Redis drops a subscriber that has much to read, so
 * commands, whose replies can be large, keep to one of their own.
 */
export class Session {
  readonly commands: Connection;
  readonly subscriber: Connection;
  readonly #ended = deferred<WaybillError>();
  #heartbeat?: ReturnType<typeof setInterval>;
  #over = false;

  private constructor(settings: RedisSettings) {
    const options = clientOptions(settings);
    this.commands = new Connection(options, (cause) => this.end(cause));
    this.subscriber = new Connection(options, (cause) => this.end(cause));
  }

  /** Connects, or rejects within the connect timeout and leaves nothing open. */
  static async open(settings: RedisSettings, signal: AbortSignal): Promise<Session> {
    if (signal.aborted) throw notConnected();
    const { connectTimeout, lease } = settings;
    const session = new Session(settings);
    const both = [session.commands, session.subscriber];
    const abandon = () =>
      session.end(new WaybillError("unavailable", `no answer within ${connectTimeout} ms`));
    const timer = setTimeout(abandon, connectTimeout);
    signal.addEventListener("abort", abandon);
    const opened = Promise.all(both.map((connection) => connection.open()))
      .catch((error) => session.end(failure(error)));
    await Promise.race([opened, session.ended]);
    clearTimeout(timer);
    signal.removeEventListener("abort", abandon);
    if (session.#over) throw await session.ended;
    session.#heartbeat = setInterval(() => both.forEach((each) => each.beat()), lease / 3);
    return session;
  }

  /** Resolves with the cause. */
  get ended(): Promise<WaybillError> {
    return this.#ended.promise;
  }

  end(cause: WaybillError): void {
    if (this.#over) return;
    this.#over = true;
    this.#ended.resolve(cause);
    clearInterval(this.#heartbeat);
    this.commands.destroy();
    this.subscriber.destroy();
  }
}
