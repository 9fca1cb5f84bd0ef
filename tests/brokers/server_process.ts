import { until } from "../support/until.ts";
import type { Server } from "./recipe.ts";

const START_TIMEOUT = 90_000;

// The server leads a process group of its own, with a watcher that kills the whole group when the
// pipe from this process closes. So no server outlives a test, even one that ends by SIGKILL.
const WATCHED = `
  log=$1; shift
  exec 3<&0 </dev/null >>"$log" 2>&1
  { read _ <&3; kill -KILL 0; } &
  exec "$@" 3<&-
`;

export interface ServerProcess {
  /** SIGKILL. Resolves once the server is gone and its port is free. */
  kill(): Promise<void>;
  /** Asks it to stop, and resolves once it has. */
  stop(): Promise<void>;
  signal(signal: Deno.Signal): void;
}

/** Resolves once the server is ready. If it never is, the error holds the end of its log. */
export async function startServer(server: Server, logFile: string): Promise<ServerProcess> {
  const child = new Deno.Command("/bin/sh", {
    args: ["-c", WATCHED, "sh", logFile, ...server.command],
    env: server.env,
    stdin: "piped",
    stdout: "null",
    stderr: "null",
    detached: true,
  }).spawn();
  child.unref();
  let ended = false;
  const exited = child.status.then(() => ended = true);

  let killed: Promise<unknown> | undefined;
  async function kill(): Promise<void> {
    child.ref();
    await (killed ??= child.stdin.close().then(() => exited));
  }

  function signal(signal: Deno.Signal): void {
    if (!ended) child.kill(signal);
  }
  async function stop(): Promise<void> {
    signal(server.stopSignal ?? "SIGTERM");
    await until(() => ended, `${server.command[0]} to stop`, START_TIMEOUT).finally(kill);
  }

  try {
    const settled = async () => ended || await server.ready().catch(() => false);
    await until(settled, "it to be ready", START_TIMEOUT);
    if (ended) throw new Error("It ended at once");
    return { kill, stop, signal };
  } catch (error) {
    await kill();
    const log = (await Deno.readTextFile(logFile)).slice(-2000);
    throw new Error(`${server.command[0]} did not start. ${(error as Error).message}:\n${log}`);
  }
}
