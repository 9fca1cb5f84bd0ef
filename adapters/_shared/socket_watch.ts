// A client library that gives up on a silent server tends to leave the socket open, which keeps
// the process alive, and offers no way to reach it. Node announces each new socket on a channel.
import { AsyncLocalStorage } from "node:async_hooks";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import type { Socket } from "node:net";

const CHANNEL = "net.client.socket";
const watching = new AsyncLocalStorage<SocketWatch>();

/** The sockets that one attempt to connect opened, and nobody else's. */
export class SocketWatch {
  readonly #sockets: Socket[] = [];
  #destroyed = false;

  /** `onSocket` sees each one before the library does. */
  constructor(private readonly onSocket?: (socket: Socket) => void) {}

  async during<T>(connect: () => Promise<T>): Promise<T> {
    const collect = (message: unknown) => {
      if (watching.getStore() !== this) return;
      const { socket } = message as { socket: Socket };
      this.#sockets.push(socket);
      this.onSocket?.(socket);
      // The library has yet to attach its listeners.
      if (this.#destroyed) queueMicrotask(() => this.destroy());
    };
    subscribe(CHANNEL, collect);
    try {
      return await watching.run(this, connect);
    } finally {
      unsubscribe(CHANNEL, collect);
    }
  }

  /** Destroys them, and any that the attempt goes on to open. */
  destroy(): void {
    this.#destroyed = true;
    for (const socket of this.#sockets.splice(0)) socket.on("error", () => {}).destroy();
  }
}
