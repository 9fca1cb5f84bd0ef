import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { deferred } from "../../core/deferred.ts";
import type { WaybillError } from "../../core/errors.ts";
import { SocketWatch } from "../_shared/socket_watch.ts";
import { answerWithin, waitAtMost } from "../_shared/time_limit.ts";
import type { NatsConnection } from "./client.ts";
import { clientOptions, connectFunction, type Server } from "./client_options.ts";
import { failureOf, notConnected } from "./failure.ts";
import { hearingTlsErrors } from "./tls_errors.ts";

/** How long a silent server keeps the next from being tried, or a refusal from being reported. */
const HEAD_START = 1000;

/** One connection, from its handshake to its loss. */
export interface Dialled {
  readonly client: NatsConnection;
  readonly sockets: SocketWatch;
}

/** Connects to the first of `servers` that accepts. Each is tried once the last fails or is slow. */
export async function dial(
  servers: readonly Server[],
  settings: BrokerSettings,
  signal: AbortSignal,
): Promise<Dialled> {
  const deadline = performance.now() + settings.connectTimeout;
  const headStart = Math.min(HEAD_START, settings.connectTimeout / servers.length);
  const untried = [...servers];
  const attempts: Promise<void>[] = [];
  const failures: WaybillError[] = [];
  const connected = deferred<void>(), refused = deferred<void>();
  const losers = new AbortController();
  const abort = () => losers.abort();
  let winner: Dialled | undefined;

  async function attempt(server: Server): Promise<void> {
    try {
      const dialled = await dialOne(server, settings, deadline - performance.now(), losers.signal);
      if (winner || losers.signal.aborted) return discard(dialled);
      winner = dialled;
      connected.resolve();
    } catch (error) {
      const failure = failureOf(error);
      failures.push(failure);
      if (failure.code !== "unavailable") refused.resolve();
    }
  }

  signal.addEventListener("abort", abort);
  while (untried.length > 0 && !winner && !signal.aborted) {
    const next = settings.client.noRandomize ? 0 : Math.floor(Math.random() * untried.length);
    attempts.push(attempt(untried.splice(next, 1)[0]));
    await waitAtMost(headStart, Promise.race([attempts.at(-1), connected.promise]));
  }
  await Promise.race([Promise.all(attempts), connected.promise, refused.promise]);
  signal.removeEventListener("abort", abort);
  abort();
  if (winner) return winner;
  throw failures.find(({ code }) => code !== "unavailable") ?? failures[0] ?? notConnected();
}

function discard({ client, sockets }: Dialled): void {
  client.close().catch(() => {}).then(() => sockets.destroy());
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
  const tlsError = deferred<never>();
  const connecting = hearingTlsErrors(
    () => sockets.during(() => connect(options)),
    tlsError.reject,
  );
  try {
    const attempt = Promise.race([connecting, tlsError.promise]);
    return { client: await answerWithin(timeout, signal, attempt), sockets };
  } catch (error) {
    sockets.destroy();
    connecting.then((client) => client.close()).catch(() => {});
    throw error;
  }
}
