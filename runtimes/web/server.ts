import { exposureWarning } from "../../adapters/_web/loopback.ts";
import { Alarms } from "../../core/alarms.ts";
import { LAST_WORDS } from "../../core/drain.ts";
import { messageOf, WaybillError } from "../../core/errors.ts";
import type { Log } from "../../core/log.ts";
import { failureOf, refusal } from "./failure.ts";
import { Gate } from "./gate.ts";
import { guarded } from "./guard.ts";
import { Router } from "./router.ts";
import type { WebSettings } from "./settings.ts";

/** The `http` port of one bus. It is open while some service has an endpoint on it. */
export class Server {
  readonly router: Router = new Router();
  readonly #settings: WebSettings;
  readonly #log: Log;
  readonly #gate: Gate;
  readonly #http: Deno.HttpServer<Deno.NetAddr>;
  /** The sites that take requests, and those that have not finished with theirs. */
  #serving = 0;
  #present = 0;

  constructor(settings: WebSettings, log: Log) {
    const { host, token, tls } = settings;
    this.#settings = settings;
    this.#log = log;
    let gate: Gate | undefined;
    try {
      this.#gate = gate = new Gate(settings, log);
      this.#http = Deno.serve(
        { hostname: "127.0.0.1", port: 0, ...tls, onListen() {}, onError: (e) => this.#failed(e) },
        (request, info) => this.#answer(request, info),
      );
    } catch (cause) {
      gate?.close();
      throw cannotServe(settings, cause, gate && tls ? "http.tls" : undefined);
    }
    gate.relayTo(this.#http.addr);
    const server = "The HTTP server";
    const warning = exposureWarning({ server, host, guarded: !!token, fix: "http.token" });
    if (warning) log.warn(warning);
  }

  get accepting(): boolean {
    return this.#gate.accepting;
  }

  async opened(): Promise<void> {
    await this.#gate.opened?.catch((cause) => Promise.reject(cannotServe(this.#settings, cause)));
  }

  /** A site calls these three in order, each once. */
  join(): void {
    this.#serving++;
    this.#present++;
  }

  stop(): void {
    if (--this.#serving === 0) this.#gate.stopAccepting();
  }

  async leave(): Promise<void> {
    if (--this.#present > 0) return;
    const alarms = new Alarms();
    const sent = this.#http.shutdown().then(() => this.#gate.flushed());
    await alarms.race(sent, performance.now() + LAST_WORDS);
    this.#gate.close();
    await alarms.race(sent, performance.now() + LAST_WORDS);
    alarms.clear();
  }

  #answer(
    request: Request,
    info: Deno.ServeHandlerInfo<Deno.NetAddr>,
  ): Response | Promise<Response> {
    const connection = this.#gate.connectionFrom(info.remoteAddr);
    if (!connection) return refusal(403, "unauthorized", "This port is private; use http.port");
    const url = URL.parse(request.url);
    if (!url) return refusal(400, "invalid", "The Host header and the path make no valid URL");
    const answer = () => this.router.answer({ request, connection, info }, url);
    return guarded(request, url, this.#settings, answer);
  }

  #failed(thrown: unknown): Response {
    this.#log.error("cannot send an HTTP response", { error: thrown });
    const { status, error } = failureOf(thrown);
    return Response.json({ error }, { status });
  }
}

function cannotServe(
  settings: WebSettings,
  cause: unknown,
  keys = "http.host and http.port",
): WaybillError {
  const problem = `Cannot serve on ${originOf(settings)}: ${messageOf(cause)}; check ${keys}`;
  return new WaybillError("config", problem, { cause });
}

export function originOf({ host, port, tls }: WebSettings): string {
  return `${tls ? "https" : "http"}://${/^[^[].*:/.test(host) ? `[${host}]` : host}:${port}`;
}
