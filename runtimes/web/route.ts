import { traceIdOf } from "../../core/about.ts";
import { Attempt } from "../../core/attempt.ts";
import type { Served } from "../../core/companion.ts";
import { AttemptContext, type ServiceScope } from "../../core/context.ts";
import { deferred } from "../../core/deferred.ts";
import type { RouteEndpoint } from "../../core/endpoint.ts";
import { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import { type Log, logTo } from "../../core/log.ts";
import { TRACEPARENT } from "../../core/wire.ts";
import { failureOf, stopping } from "./failure.ts";
import { responseOf } from "./response.ts";
import { readBody, RouteRequest } from "./route_request.ts";
import type { Target, Visit } from "./router.ts";
import type { WebSettings } from "./settings.ts";

/** A route that is being served, and the requests in its hands. */
export class Route implements Target {
  readonly service: string;
  readonly method: string;
  readonly path: string;
  readonly description: string;
  readonly #run: RouteEndpoint["run"];
  readonly #scope: ServiceScope;
  readonly #limit: number;
  readonly #log: Log;
  readonly #inFlight = new Set<{ done: Promise<void>; abandon(): void }>();
  #stopping = false;

  constructor(served: Served, { method, path, run, use }: RouteEndpoint, settings: WebSettings) {
    this.#scope = served.scope(use);
    this.service = this.description = this.#scope.service;
    this.method = method;
    this.path = path;
    this.#run = run.bind(undefined);
    this.#limit = settings.limits.body;
    this.#log = logTo(this.#scope.parts.sink, { service: this.service, method, path });
  }

  answer(visit: Visit, params: Record<string, string>): Response | Promise<Response> {
    if (this.#stopping) return stopping();
    const attempt = new Attempt();
    const response = deferred<Response>();
    const done = visit.info.completed.catch(ignore);
    const flight = {
      done,
      abandon: (): void => {
        attempt.abandon(new WaybillError("unavailable", `${this.service} stopped`));
        response.resolve(stopping());
      },
    };
    this.#inFlight.add(flight);
    done.then(() => this.#inFlight.delete(flight));
    attempt.traceId = traceIdOf(visit.request.headers.get(TRACEPARENT));
    const handle = () => this.#handle(visit, params, attempt, done);
    const { tracer } = this.#scope.parts;
    (tracer?.route(this, visit.request, attempt, handle) ?? handle()).then(response.resolve);
    return response.promise;
  }

  async stop(deadline: number): Promise<void> {
    this.#stopping = true;
    const done = Promise.all([...this.#inFlight].map((flight) => flight.done));
    await this.#scope.parts.alarms.race(done, deadline);
    const count = this.#inFlight.size;
    if (count > 0) this.#log.warn("requests dropped", { count, reason: "the grace period ended" });
    for (const flight of this.#inFlight) flight.abandon();
  }

  async #handle(
    { request, connection }: Visit,
    params: Record<string, string>,
    attempt: Attempt,
    done: Promise<void>,
  ): Promise<Response> {
    try {
      const whole = new RouteRequest(request, await readBody(request, this.#limit), attempt);
      attempt.checkAwaited();
      done.then(
        connection.use(() => attempt.abort(new WaybillError("cancelled", "The client left"))),
      );
      const context = Object.assign(new AttemptContext(this.#scope, attempt), { params });
      const run = () => this.#run(whole, context);
      return responseOf(await attempt.run(run, undefined, this.#scope.parts.alarms));
    } catch (thrown) {
      const { status, error } = failureOf(thrown);
      const level = status < 500 || attempt.reason ? "debug" : "error";
      this.#log[level]("a route failed", { status, traceId: attempt.traceId, error: thrown });
      return Response.json({ error }, { status });
    }
  }
}
