// Deno.listen takes `reusePort` only with --unstable-net, and node:net takes it with no flag.
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { ignore } from "../../core/eventually.ts";
import type { Duplex } from "./connection.ts";

/** A port that other workers listen on too. The system deals its connections out among them. */
export class SharedListener {
  /** Rejects if the port cannot be had. */
  readonly opened: Promise<unknown>;
  readonly #server = createServer({ allowHalfOpen: true, pauseOnConnect: true });

  constructor(host: string, port: number) {
    this.opened = once(this.#server.listen({ host, port, reusePort: true }), "listening");
  }

  serve(take: (client: Duplex) => void, failed: (error: unknown) => void): void {
    this.#server.on("connection", (socket) => take(duplexOf(socket)));
    this.opened.then(() => this.#server.on("error", failed), ignore);
  }

  close(): void {
    this.#server.close();
  }
}

function duplexOf(socket: Socket): Duplex {
  let wake = ignore;
  for (const event of ["readable", "end", "close", "error"]) socket.on(event, () => wake());
  return {
    async read(buffer) {
      while (!socket.destroyed && !socket.readableEnded) {
        const chunk = socket.read(Math.min(socket.readableLength, buffer.length) || undefined);
        if (chunk) {
          buffer.set(chunk);
          return chunk.length;
        }
        await new Promise<void>((resolve) => wake = resolve);
      }
      return null;
    },
    write: (bytes) =>
      new Promise((resolve, reject) =>
        socket.write(bytes, (error) => error ? reject(error) : resolve(bytes.length))
      ),
    closeWrite: () => Promise.resolve(void socket.end()),
    setNoDelay: (on) => void socket.setNoDelay(on),
    [Symbol.dispose]: () => void socket.destroy(),
  };
}
