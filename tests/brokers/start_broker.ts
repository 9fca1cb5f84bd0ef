import { temporaryFolder } from "../support/temporary_folder.ts";
import { reservePort } from "./port.ts";
import type { BrokerOptions } from "./recipe.ts";
import { recipes } from "./recipes.ts";
import { type ServerProcess, startServer } from "./server_process.ts";

export interface Broker extends AsyncDisposable {
  readonly name: string;
  readonly url: string;
  readonly port: number;
  /** Ends the broker and removes its data. Safe to call twice. */
  stop(): Promise<void>;
  /** SIGKILL. The data and the port are kept. */
  kill(): Promise<void>;
  /** Kills the broker if it is running, and starts it on the same port and data. */
  restart(): Promise<void>;
}

/** Starts a real server of its own for the caller, on a free loopback port. */
export async function startBroker(name: string, options: BrokerOptions = {}): Promise<Broker> {
  const recipe = recipes.get(name);
  if (!recipe) {
    throw new Error(`Unknown broker "${name}"; choose from ${[...recipes.keys()].join(", ")}`);
  }
  await using untilStarted = new AsyncDisposableStack();
  const folder = untilStarted.use(await temporaryFolder(name)).path;
  const extraPort = () => untilStarted.use(reservePort()).port;
  const port = extraPort();
  const { url, servers } = await recipe.prepare({ folder, port, extraPort }, options);

  const running: ServerProcess[] = [];
  async function kill(): Promise<void> {
    await Promise.all(running.splice(0).map((server) => server.kill()));
  }
  async function restart(): Promise<void> {
    await kill();
    for (const [index, server] of servers.entries()) {
      running.push(await startServer(server, `${folder}/server-${index}.log`));
    }
  }
  untilStarted.defer(kill);
  await restart();
  const owned = untilStarted.move();

  // One change at a time, so that a stop during a restart leaves no server behind.
  let latest: Promise<void> = Promise.resolve();
  const inTurn = (change: () => Promise<void>) => () => latest = latest.then(change, change);
  const stop = inTurn(() => owned.disposeAsync());
  return {
    name,
    url,
    port,
    stop,
    kill: inTurn(kill),
    restart: inTurn(async () => {
      if (owned.disposed) throw new Error(`Cannot restart ${name} after stop; use kill instead`);
      await restart();
    }),
    [Symbol.asyncDispose]: stop,
  };
}
