import { setImmediate } from "node:timers";
import type { Connection, Reader } from "./transport.ts";

/** A connection within this thread. It yields to I/O, which an endless exchange would starve. */
export function pipe(): [Connection, Connection] {
  const readers: Reader[] = [];
  const end = (near: number, far: number): Connection => ({
    start: (reader) => void (readers[near] = reader),
    send(message) {
      setImmediate(() => readers[far].message(message));
      return true;
    },
    close() {},
  });
  return [end(0, 1), end(1, 0)];
}
