import type { Log } from "../../core/log.ts";
import { Connection, type Duplex } from "./connection.ts";
import type { WebSettings } from "./settings.ts";
import { SharedListener } from "./shared_listener.ts";

const PAUSE_AFTER_FAILURE = 100;

/**
 * Holds the public port. `Deno.serve` keeps a silent connection for ever, and can neither count
 * its connections nor cut one, so it listens on a private port and they are relayed to it.
 */
export class Gate {
  /** A shared port is bound a moment later, and this rejects if it cannot be. */
  readonly opened?: Promise<unknown>;
  readonly #listener: Deno.TcpListener | SharedListener;
  readonly #settings: WebSettings;
  readonly #log: Log;
  /** By the port that each reaches the HTTP server from. */
  readonly #connections = new Map<number, Connection>();
  #sweeper?: ReturnType<typeof setInterval>;
  #count = 0;
  #refused = 0;
  #closed = false;
  accepting = true;

  constructor(settings: WebSettings, log: Log) {
    const { host, port, shared } = settings;
    this.#listener = shared
      ? new SharedListener(host, port)
      : Deno.listen({ hostname: host, port });
    if (this.#listener instanceof SharedListener) this.opened = this.#listener.opened;
    this.#settings = settings;
    this.#log = log;
  }

  async relayTo({ hostname, port }: Deno.NetAddr): Promise<void> {
    const { idleTimeout, limits } = this.#settings;
    this.#sweeper = setInterval(() => this.#sweep(), Math.min(idleTimeout / 4, 1000));
    const take = (outer: Duplex): void => {
      if (this.#count < limits.connections) this.#relay(outer, { hostname, port });
      else this.#refuse(outer);
    };
    const failed = (error: unknown): void =>
      this.#log.warn("cannot accept an HTTP connection", { error });
    if (this.#listener instanceof SharedListener) return this.#listener.serve(take, failed);
    while (this.accepting) {
      try {
        take(await this.#listener.accept());
      } catch (error) {
        if (!this.accepting) return;
        failed(error);
        await new Promise((resolve) => setTimeout(resolve, PAUSE_AFTER_FAILURE));
      }
    }
  }

  /** Nothing, if the peer of the HTTP server has not come through here. */
  connectionFrom({ hostname, port }: Deno.NetAddr): Connection | undefined {
    return hostname === "127.0.0.1" ? this.#connections.get(port) : undefined;
  }

  stopAccepting(): void {
    if (this.accepting) this.#listener.close();
    this.accepting = false;
  }

  /** Once the HTTP server has closed: resolves when all that it sent has been passed on. */
  async flushed(): Promise<void> {
    await Promise.all([...this.#connections.values()].map((connection) => connection.flushed));
  }

  close(): void {
    this.#closed = true;
    this.stopAccepting();
    clearInterval(this.#sweeper);
    for (const connection of this.#connections.values()) connection.close();
  }

  async #relay(outer: Duplex, server: Deno.ConnectOptions): Promise<void> {
    this.#count++;
    try {
      const inner = await Deno.connect(server);
      const { port } = inner.localAddr;
      const connection = new Connection(outer, inner);
      if (this.#closed) return connection.close();
      this.#connections.set(port, connection);
      await connection.ended;
      if (this.#connections.get(port) === connection) this.#connections.delete(port);
    } catch (error) {
      outer[Symbol.dispose]();
      if (this.accepting) this.#log.warn("cannot accept an HTTP connection", { error });
    } finally {
      this.#count--;
    }
  }

  #refuse(outer: Duplex): void {
    this.#refused++;
    outer[Symbol.dispose]();
  }

  #sweep(): void {
    const time = performance.now() - this.#settings.idleTimeout;
    for (const one of this.#connections.values()) if (one.stalledSince(time)) one.close();
    if (this.#refused === 0) return;
    const reason = "http.limits.connections is reached";
    this.#log.warn("HTTP connections refused", { count: this.#refused, reason });
    this.#refused = 0;
  }
}
