// The two ways to come by a connection.
import { connect, createServer } from "node:net";
import { Connection, type Terms } from "./connection.ts";

const MOST_CONNECTIONS = 4096;

export interface Place {
  readonly host: string;
  readonly port: number;
}

export interface Bound {
  close(): Promise<void>;
}

/** One attempt, given up when `signal` aborts. */
export async function dial(place: Place, terms: Terms, signal: AbortSignal): Promise<Connection> {
  signal.throwIfAborted();
  const connection = new Connection(connect(place.port, place.host), terms, false);
  const giveUp = () => connection.lost(new Error("no ZMTP handshake in time"));
  signal.addEventListener("abort", giveUp);
  try {
    return await connection.opened;
  } finally {
    signal.removeEventListener("abort", giveUp);
  }
}

/** Each client is either `accepted`, after its handshake, or `refused`. */
export async function bind(
  place: Place,
  terms: Terms,
  accepted: (connection: Connection) => void,
  refused: (cause: Error) => void,
): Promise<Bound> {
  const connections = new Set<Connection>();
  const server = createServer((socket) => {
    const connection = new Connection(socket, terms, true);
    connections.add(connection);
    connection.ended.then(() => connections.delete(connection));
    connection.opened.then(accepted, refused);
  });
  server.maxConnections = MOST_CONNECTIONS;
  await new Promise<void>((resolve, reject) => {
    server.on("error", reject).listen(place.port, place.host, resolve);
  });
  server.on("error", refused);
  return {
    async close() {
      const freed = new Promise((resolve) => server.close(resolve));
      for (const connection of connections) connection.close();
      await Promise.all([freed, ...[...connections].map(({ ended }) => ended)]);
    },
  };
}
