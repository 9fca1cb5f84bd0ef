import { connect, type Socket } from "node:net";
import postgres from "npm:postgres@^3.4.7";
import { type BrokerSettings, WaybillError } from "@waybill/waybill/adapter";

/** Values in its template are sent as parameters, never as SQL. */
export type Query<T> = (sql: postgres.Sql) => PromiseLike<T>;

/** SQLSTATEs that a new connection may cure: link, swept rows, deadlock, resources, shutdown. */
const PASSING = /^(08|23503|25006|40|53|57|58)/;

/** The server refuses this end's certificate, or this end the server's. */
const CERTIFICATE_REFUSED = /alert.*(certificate|unknown ?ca)/i;
const CERTIFICATE_UNTRUSTED = /CERT|UNABLE_TO_VERIFY/;

/** One connection, which is never reopened: the library would do so without our LISTEN. */
export class Session {
  readonly #sql: postgres.Sql;
  readonly #waiting = new Set<(error: unknown) => void>();
  #socket?: Socket;
  #failure?: WaybillError;
  /** When the server last answered. */
  heard = performance.now();

  constructor(
    { hosts, path, user, password, tls, client }: BrokerSettings,
    onNotify: (text: string) => void,
    private readonly onEnd: (cause: WaybillError) => void,
  ) {
    const { host = "localhost", port = 5432 } = hosts[0] ?? {};
    const options = {
      host,
      port,
      user,
      password,
      database: path,
      ssl: tls ? { ...tls, host } : false,
      fetch_types: false,
      max_lifetime: null,
      ...client,
      max: 1,
      onnotice() {},
      onnotify: (_channel: string, text: string) => onNotify(text),
      onclose: () => this.end("the connection closed"),
      // The library only ends a socket politely, which never finishes on a silent link.
      socket: () => {
        if (this.#socket || this.#failure) throw new Error("the connection closed");
        this.#socket = connect({ host, port, noDelay: true });
        return Object.assign(this.#socket.on("error", (error) => this.end(error)), { host });
      },
    };
    this.#sql = postgres(options);
  }

  /** Queries run in the order given. Each settles, at the latest when the session ends. */
  run<T>(query: Query<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      this.#waiting.add(reject);
      Promise.resolve(query(this.#sql)).then((result) => {
        this.heard = performance.now();
        resolve(result);
      }, (error) => {
        const lasting = error instanceof postgres.PostgresError && !PASSING.test(error.code);
        if (!lasting) return this.end(error);
        const code = /^(28|42501)/.test(error.code) ? "unauthorized" : "config";
        reject(new WaybillError(code, error.message));
      }).finally(() => this.#waiting.delete(reject));
    });
  }

  end(cause: unknown): void {
    if (this.#failure) return;
    const reason = cause instanceof Error ? cause.message : String(cause);
    this.#failure = new WaybillError(codeOf(cause), reason);
    this.#socket?.destroy();
    this.#sql.end({ timeout: 0 });
    this.onEnd(this.#failure);
    for (const reject of this.#waiting) reject(this.#failure);
  }
}

/** A connection that ends may be had again, unless a certificate is the cause. */
function codeOf(cause: unknown): WaybillError["code"] {
  if (!(cause instanceof Error)) return "unavailable";
  if (CERTIFICATE_REFUSED.test(cause.message)) return "unauthorized";
  return "code" in cause && CERTIFICATE_UNTRUSTED.test(`${cause.code}`) ? "config" : "unavailable";
}
