// amqplib does not pass on why the server refused to open a virtual host. A limit on connections
// passes and a missing virtual host does not, so the reason is read from the socket.
import { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import type { Reply } from "./failure.ts";

/** The class and method of connection.close. */
const CLOSE = Buffer.of(0, 10, 0, 50);

export class CloseReply {
  readonly #read: Buffer[] = [];
  readonly #sockets: Socket[] = [];

  watch(socket: Socket): void {
    const read = socket.read.bind(socket);
    this.#sockets.push(socket);
    socket.read = (size) => {
      const bytes = read(size);
      if (bytes) this.#read.push(bytes);
      return bytes;
    };
  }

  stopWatching(): void {
    for (const socket of this.#sockets) Reflect.deleteProperty(socket, "read");
  }

  get reply(): Reply | undefined {
    const bytes = Buffer.concat(this.#read);
    const found = bytes.lastIndexOf(CLOSE);
    const code = found + CLOSE.length, text = code + 3;
    if (found < 0 || text > bytes.length) return undefined;
    const end = text + bytes[text - 1];
    return { code: bytes.readUInt16BE(code), text: bytes.toString("utf8", text, end) };
  }
}
