// How a worker process reaches its supervisor: a loopback port that takes one-time tickets.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { Connection } from "../../../adapters/_peers/transport.ts";
import { socketConnection } from "./socket_connection.ts";

const HOST = "127.0.0.1";
const TICKET_LENGTH = 36;
const MOST_STRANGERS = 1024;
const PATIENCE = 30_000;

export interface Ticket {
  readonly port: number;
  readonly secret: string;
}

export class Entrance {
  readonly #server = createServer((socket) => this.#check(socket));
  readonly #listening = once(this.#server.listen(0, HOST), "listening");
  readonly #expected = new Map<string, (connection: Connection) => void>();
  readonly #strangers = new Set<Socket>();

  async issue(admit: (connection: Connection) => void): Promise<Ticket> {
    await this.#listening;
    const secret = crypto.randomUUID();
    this.#expected.set(secret, admit);
    return { port: (this.#server.address() as AddressInfo).port, secret };
  }

  revoke({ secret }: Ticket): void {
    this.#expected.delete(secret);
  }

  close(): void {
    for (const socket of this.#strangers) socket.destroy();
    this.#server.close();
  }

  #check(socket: Socket): void {
    const drop = (): void => void socket.destroy();
    if (this.#strangers.size >= MOST_STRANGERS) return drop();
    this.#strangers.add(socket);
    socket.on("error", drop).on("close", () => this.#strangers.delete(socket));
    socket.setTimeout(PATIENCE, drop);
    let secret = "";
    const read = (chunk: Uint8Array): void => {
      if ((secret += chunk).length < TICKET_LENGTH) return;
      const admit = this.#expected.get(secret);
      if (!admit) return drop();
      this.#expected.delete(secret);
      this.#strangers.delete(socket);
      socket.off("data", read).setTimeout(0).write("+");
      admit(socketConnection(socket));
    };
    socket.on("data", read);
  }
}

/** The worker speaks first, so nothing follows the supervisor's one byte of welcome. */
export function enter({ port, secret }: Ticket): Promise<Connection> {
  return new Promise((resolve, reject) => {
    const socket = connect(port, HOST).on("error", reject);
    socket.once("close", () => reject(new Error("the supervisor does not expect this worker")));
    socket.once("data", () => resolve(socketConnection(socket.pause()))).write(secret);
  });
}
