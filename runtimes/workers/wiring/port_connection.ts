import type { Connection, Reader } from "../../../adapters/_peers/transport.ts";

/** A port queues without limit, so the reader gives a receipt for each share of this many bytes. */
const SHARE = 1024 * 1024;
const MOST_UNREAD = 8 * SHARE;

/** A connection between threads. It posts bytes, a number as a receipt, and `null` at the end. */
export function portConnection(port: MessagePort): Connection {
  let unread = 0;
  let read = 0;
  const take = (reader: Reader, data: Uint8Array | number | null): void => {
    if (data === null) return reader.closed();
    if (typeof data === "number") {
      unread -= data;
      if (unread < MOST_UNREAD) reader.drained();
      return;
    }
    if ((read += data.length) >= SHARE) {
      port.postMessage(read);
      read = 0;
    }
    reader.message(data);
  };
  return {
    start: (reader) => void (port.onmessage = ({ data }) => take(reader, data)),
    send(message) {
      // A view is cloned with all of its buffer, and a short message is a view of a pool.
      const whole = message.length === message.buffer.byteLength;
      port.postMessage(whole ? message : new Uint8Array(message));
      return (unread += message.length) < MOST_UNREAD;
    },
    close() {
      port.postMessage(null);
      port.close();
    },
  };
}
