import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { deferred } from "../../core/deferred.ts";
import { WaybillError } from "../../core/errors.ts";
import { SocketWatch } from "../_shared/socket_watch.ts";
import type { NatsConnection } from "./client.ts";
import { clientOptions, connectFunction, type Server } from "./client_options.ts";
import { failure, notConnected } from "./failure.ts";
import { hearingTlsErrors } from "./tls_errors.ts";

/** One connection, from its handshake to its loss. */
export interface Dialled {
  readonly client: NatsConnection;
  readonly sockets: SocketWatch;
}

/** Connects to one of `servers`, giving each its share of the connect timeout. */
export async function dial(
  servers: readonly Server[],
  settings: BrokerSettings,
  signal: AbortSignal,
): Promise<Dialled> {
  const deadline = performance.now() + settings.connectTimeout;
  const untried = [...servers];
  const failures: WaybillError[] = [];
  while (untried.length > 0 && !signal.aborted) {
    const share = Math.ceil((deadline - performance.now()) / untried.length);
    const next = settings.client.noRandomize ? 0 : Math.floor(Math.random() * untried.length);
    const [server] = untried.splice(next, 1);
    try {
      return await dialOne(server, settings, share, signal);
    } catch (error) {
      failures.push(failure(error));
    }
  }
  throw failures.find(({ code }) => code !== "unavailable") ?? failures[0] ?? notConnected();
}

async function dialOne(
  server: Server,
  settings: BrokerSettings,
  timeout: number,
  signal: AbortSignal,
): Promise<Dialled> {
  const connect = connectFunction(settings);
  const options = clientOptions(settings, server);
  const sockets = new SocketWatch();
  const abandoned = deferred<never>();
  const connecting = hearingTlsErrors(
    () => sockets.during(() => connect(options)),
    abandoned.reject,
  );

  const abandon = () =>
    abandoned.reject(new WaybillError("unavailable", `no answer within ${timeout} ms`));
  const timer = setTimeout(abandon, timeout);
  signal.addEventListener("abort", abandon);
  try {
    return { client: await Promise.race([connecting, abandoned.promise]), sockets };
  } catch (error) {
    sockets.destroy();
    connecting.then((client) => client.close()).catch(() => {});
    throw error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", abandon);
  }
}
