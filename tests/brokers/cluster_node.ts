import type { Proxy } from "./proxy.ts";
import type { Server } from "./recipe.ts";
import { type ServerProcess, startServer } from "./server_process.ts";

/** One machine of a cluster, and what can happen to it. Its data and ports outlast all of that. */
export class ClusterNode {
  #running: ServerProcess[] = [];
  #frozen = false;
  #starting?: Promise<void>;

  constructor(
    readonly index: number,
    /** The port that it listens on for clients. */
    readonly port: number,
    readonly folder: string,
    private readonly servers: Server[],
    /** Between its clients and it, in a cluster that was started with `proxied`. */
    readonly proxy?: Proxy,
  ) {}

  /** `HOST:PORT`, as clients reach it. */
  get address(): string {
    return `127.0.0.1:${this.proxy?.port ?? this.port}`;
  }

  get answers(): boolean {
    return this.#running.length > 0 && !this.#frozen && !this.#starting;
  }

  /** The last lines that its first server wrote. */
  get logEnd(): string {
    return `Node ${this.index}:\n${
      Deno.readTextFileSync(`${this.folder}/server-0.log`).slice(-2000)
    }`;
  }

  /** Starts it, or lets it go on after `freeze`. Does nothing if it runs. */
  start(): Promise<void> {
    if (this.#frozen) this.#signal("SIGCONT");
    this.#frozen = false;
    return this.#starting ??= this.#startServers().finally(() => this.#starting = undefined);
  }

  /** As a crash does. */
  async kill(): Promise<void> {
    await this.#starting?.catch(() => {});
    this.#frozen = false;
    await Promise.all(this.#running.splice(0).map((server) => server.kill()));
  }

  /** As an operator does. */
  async stop(): Promise<void> {
    await this.start();
    await Promise.all(this.#running.splice(0).map((server) => server.stop()));
  }

  /** As a loss of power does: its connections stay open, and nothing answers on them. */
  freeze(): void {
    this.#frozen = true;
    this.#signal("SIGSTOP");
  }

  async #startServers(): Promise<void> {
    for (let next; (next = this.#running.length) < this.servers.length;) {
      this.#running.push(
        await startServer(this.servers[next], `${this.folder}/server-${next}.log`),
      );
    }
  }

  #signal(signal: Deno.Signal): void {
    for (const server of this.#running) server.signal(signal);
  }
}
