import { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import type { Connection, Reader } from "../../../adapters/_peers/transport.ts";

const LENGTH = 4;

/** A connection between processes. Each message follows its length. */
export function socketConnection(socket: Socket): Connection {
  let failure: unknown;
  socket.setNoDelay(true).on("error", (error) => failure = error);
  return {
    start(reader) {
      socket.on("data", splitter(reader)).on("drain", () => reader.drained());
      socket.on("close", () => reader.closed(failure)).resume();
    },
    send(message) {
      const bytes = Buffer.allocUnsafe(LENGTH + message.length);
      bytes.writeUInt32BE(message.length);
      bytes.set(message, LENGTH);
      return socket.write(bytes);
    },
    close: () => void socket.destroy(),
  };
}

function splitter(reader: Reader): (chunk: Buffer) => void {
  let chunks: Buffer[] = [];
  let size = 0;
  let needed = LENGTH;
  return (chunk) => {
    chunks.push(chunk);
    if ((size += chunk.length) < needed) return;
    let rest = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    while (rest.length >= (needed = LENGTH + (rest.length < LENGTH ? 0 : rest.readUInt32BE()))) {
      reader.message(rest.subarray(LENGTH, needed));
      rest = rest.subarray(needed);
    }
    size = rest.length;
    chunks = size > 0 ? [rest] : [];
  };
}
