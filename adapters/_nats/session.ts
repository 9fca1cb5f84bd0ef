import { nextTick } from "node:process";
import { WaybillError } from "../../core/errors.ts";
import type { Msg, NatsConnection, PermissionViolationError } from "./client.ts";
import type { Dialled } from "./dial.ts";
import { failure } from "./failure.ts";
import { forClient, type HeaderBlock } from "./wire.ts";

export interface SessionEvents {
  ended(cause: WaybillError): void;
  /** The server refused something, and kept the connection. */
  refused(error: WaybillError, publishedTo: string): void;
}

interface Unwritten {
  readonly subject: string;
  readonly payload: Uint8Array;
  readonly headers: ReturnType<typeof forClient>;
  readonly reply: string | undefined;
}

/** One connection to one server. It gathers a tick's writes, and no wait outlives it. */
export class Session {
  readonly client: NatsConnection;
  readonly maxPayload: number;
  readonly #dialled: Dialled;
  readonly #events: SessionEvents;
  readonly #waits = new Set<(cause: WaybillError) => void>();
  #unwritten: Unwritten[] = [];
  #ending?: WaybillError;
  #closed?: Promise<void>;

  constructor(dialled: Dialled, events: SessionEvents) {
    this.#dialled = dialled;
    this.#events = events;
    this.client = dialled.client;
    this.maxPayload = this.client.info?.max_payload ?? Infinity;
    this.client.closed().then((cause) => this.end(failure(cause)));
    this.#watch();
  }

  /** The client writes once per microtask, which for a loop that awaits is once per message. */
  send(subject: string, payload: Uint8Array, block?: HeaderBlock, reply?: string): void {
    const count = this.#unwritten.push({ subject, payload, headers: forClient(block), reply });
    if (count === 1) nextTick(this.#write);
  }

  /** Resolves once the server has dealt with everything sent so far. */
  roundTrip(): Promise<void> {
    this.#write();
    return this.#whileOpen(this.client.flush());
  }

  request(subject: string, body: string, timeout: number): Promise<Msg> {
    this.#write();
    return this.#whileOpen(this.client.request(subject, body, { timeout }));
  }

  end(cause: WaybillError): Promise<void> {
    if (!this.#ending) {
      this.#ending = cause;
      this.#closed = this.client.close().catch(() => {}).then(() =>
        this.#dialled.sockets.destroy()
      );
      for (const reject of this.#waits) reject(new WaybillError("unavailable", cause.message));
      this.#events.ended(cause);
    }
    return this.#closed!;
  }

  readonly #write = (): void => {
    const batch = this.#unwritten;
    this.#unwritten = [];
    if (this.client.isClosed()) return;
    for (const message of batch) {
      try {
        this.client.publish(message.subject, message.payload, message);
      } catch (error) {
        this.#events.refused(failure(error), message.subject);
      }
    }
  };

  /** The client never settles a flush that was under way when it closed. */
  #whileOpen<T>(wait: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#ending) reject(new WaybillError("unavailable", this.#ending.message));
      else this.#waits.add(reject);
      wait.then(resolve, (error) => reject(failure(error))).then(() => this.#waits.delete(reject));
    });
  }

  async #watch(): Promise<void> {
    for await (const status of this.client.status()) {
      if (status.type === "staleConnection") {
        // Left to itself the client first waits to empty its socket, which a dead link prevents.
        this.end(new WaybillError("unavailable", "the server stopped answering"));
      } else if (status.type === "error") {
        const { operation, subject } = status.error as Partial<PermissionViolationError>;
        if (operation === undefined) this.end(failure(status.error));
        else if (operation === "publish") this.#events.refused(failure(status.error), subject!);
      }
    }
  }
}
