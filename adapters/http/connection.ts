import type { Buffer } from "node:buffer";
import type { Connection, Reader } from "../_peers/transport.ts";
import type { WebSocket } from "./client.ts";

/** The WebSocket subprotocol of two meshes. */
export const PROTOCOL = "waybill";

const HIGH_WATER = 1024 * 1024;
const LINGER = 250;

/** A WebSocket between two meshes. */
export class PeerConnection implements Connection {
  readonly maySend?: (topic: string) => boolean;
  readonly #socket: WebSocket;
  readonly #early: Uint8Array[] = [];
  #reader?: Reader;
  #cause?: unknown;
  #ended = false;
  #unsent = 0;
  #held = false;

  constructor(socket: WebSocket, maySend?: (topic: string) => boolean) {
    this.#socket = socket;
    this.maySend = maySend;
    socket.pause();
    socket.on("message", ({ buffer, byteOffset, length }: Buffer) => {
      const message = new Uint8Array(buffer, byteOffset, length);
      if (this.#reader) this.#reader.message(message);
      else this.#early.push(message);
    });
    socket.on("error", (error) => {
      this.#cause = error;
      socket.terminate();
    });
    socket.on("close", () => {
      this.#ended = true;
      this.#reader?.closed(this.#cause);
    });
  }

  start(reader: Reader): void {
    this.#reader = reader;
    for (const message of this.#early.splice(0)) reader.message(message);
    if (this.#ended) reader.closed(this.#cause);
    else this.#socket.resume();
  }

  send(message: Uint8Array): boolean {
    this.#unsent += message.length;
    this.#socket.send(message, () => {
      this.#unsent -= message.length;
      if (!this.#held || this.#unsent >= HIGH_WATER) return;
      this.#held = false;
      this.#reader?.drained();
    });
    this.#held ||= this.#unsent >= HIGH_WATER;
    return !this.#held;
  }

  close(): void {
    if (this.#ended) return;
    // The library would wait 30 s for a dead peer's goodbye.
    const timer = setTimeout(() => this.#socket.terminate(), LINGER);
    this.#socket.once("close", () => clearTimeout(timer));
    this.#socket.resume();
    this.#socket.close();
  }
}
