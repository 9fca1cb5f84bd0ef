import { ignore } from "../../core/eventually.ts";

const CHUNK = 16 * 1024;

/** What is used of a TCP connection. */
export type Duplex = Pick<
  Deno.TcpConn,
  "read" | "write" | "closeWrite" | "setNoDelay" | typeof Symbol.dispose
>;

/** One client's TCP connection, relayed to the HTTP server. */
export class Connection {
  /** Resolves once the server has closed its end, and all that it sent is passed on. */
  readonly flushed: Promise<void>;
  /** Resolves once it is closed. */
  readonly ended: Promise<void>;
  readonly #outer: Duplex;
  readonly #inner: Deno.TcpConn;
  readonly #users = new Set<() => void>();
  #since = performance.now();
  #writing = false;
  #left = false;

  constructor(outer: Duplex, inner: Deno.TcpConn) {
    this.#outer = outer;
    this.#inner = inner;
    this.flushed = this.#copy(inner, outer);
    this.ended = this.#relay();
  }

  async #relay(): Promise<void> {
    const up = this.#copy(this.#outer, this.#inner).then(async () => {
      this.#leave();
      await this.#inner.closeWrite().catch(ignore);
    });
    await this.flushed;
    await this.#outer.closeWrite().catch(ignore);
    await up;
    // Closing with bytes unread would reset the connection, and lose the last answer.
    const unwanted = new Uint8Array(CHUNK);
    while (typeof await this.#outer.read(unwanted).catch(ignore) === "number");
    this.close();
  }

  /** Keeps it from counting as idle until the result is called. `onLeave` hears the client go. */
  use(onLeave: () => void): () => void {
    this.#users.add(onLeave);
    if (this.#left) onLeave();
    return () => {
      this.#users.delete(onLeave);
      this.#since = performance.now();
    };
  }

  /** Whether it has been unused, or has read nothing that it was sent, since before `time`. */
  stalledSince(time: number): boolean {
    return (this.#users.size === 0 || this.#writing) && this.#since < time;
  }

  close(): void {
    this.#leave();
    // Unlike `close`, these may be called twice.
    this.#outer[Symbol.dispose]();
    this.#inner[Symbol.dispose]();
  }

  #leave(): void {
    if (this.#left) return;
    this.#left = true;
    for (const onLeave of [...this.#users]) onLeave();
  }

  /** Only bytes to the client are progress, so a request that trickles in gains no time. */
  async #copy(from: Duplex, to: Duplex): Promise<void> {
    const buffer = new Uint8Array(CHUNK);
    const toClient = to === this.#outer;
    try {
      to.setNoDelay(true);
      for (let size; (size = await from.read(buffer)) !== null;) {
        if (toClient) [this.#writing, this.#since] = [true, performance.now()];
        for (let sent = 0; sent < size;) sent += await to.write(buffer.subarray(sent, size));
        if (toClient) this.#writing = false;
      }
    } catch { /* A broken connection ends like a closed one. */ }
  }
}
