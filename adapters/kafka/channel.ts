import type { Buffer } from "node:buffer";
import net from "node:net";
import { setImmediate } from "node:timers";
import tls from "node:tls";
import { WaybillError } from "../../core/errors.ts";
import { Connection, type Exchange, exchange } from "./client.ts";
import { failureOf } from "./failure.ts";

export interface Address {
  readonly host: string;
  readonly port: number;
}

export function addressKey({ host, port }: Address): string {
  return `${host}:${port}`;
}

/** The part of a login's lifetime for which its channel is used, much as in Kafka's own client. */
const USABLE_LIFE = 0.8;
/** Kafka answers a token that it accepts with no bytes, which kafkajs gives as their count. */
const EMPTY_ANSWER = 4;

const SILENT = { namespace: () => SILENT, debug() {}, info() {}, warn() {}, error() {} };

/** One socket to one broker. Kafka answers a socket's requests in turn, so it has one user at a time. */
export class Channel {
  readonly #connection: Connection;
  #socket?: net.Socket;
  #opened = false;
  #abort?: (error: WaybillError) => void;
  #expiresAt = Infinity;
  closed = false;

  /** `options` are those of kafkajs's connections, such as `ssl`, `sasl` and `clientId`. */
  constructor(address: Address, options: object) {
    const connection = this.#connection = new Connection({
      socketFactory: openSocket,
      ...options,
      ...address,
      logger: SILENT,
      // kafkajs would look for overdue requests ten times a second on every connection.
      enforceRequestTimeout: false,
      // Near a token's end it would log in again before every request, and Kafka closes a
      // connection that does so twice in a second. A new channel takes over instead.
      reauthenticationThreshold: -Number.MAX_SAFE_INTEGER,
    } as never);
    const open = connection.socketFactory as typeof openSocket;
    connection.socketFactory = ((target: Parameters<typeof openSocket>[0]) => {
      const socket = this.#socket = open(target);
      socket.on("error", (error) => this.close(failureOf(error)));
      return socket.on("end", () => this.close()).on("close", () => this.close());
    }) as never;
    // With nothing queued, kafkajs re-arms a timer with a negative delay, without end.
    const queue = connection.requestQueue;
    const schedule = queue.scheduleCheckPendingRequests.bind(queue);
    queue.scheduleCheckPendingRequests = () => void (queue.pending.length > 0 && schedule());
  }

  /** False once it is closed, or its login is about to expire. */
  get usable(): boolean {
    return !this.closed && performance.now() < this.#expiresAt;
  }

  /** Connects if need be. Error codes are left in the answer; any failure closes the channel. */
  send<Answer>(asked: Exchange<Answer>, timeout: number): Promise<Answer> {
    return this.#within(timeout, () => this.#send(asked));
  }

  /** As `send`, for several requests in one write. */
  sendAll(all: readonly Exchange<unknown>[], timeout: number): Promise<unknown[]> {
    return this.#within(timeout, async () => {
      if (!this.#opened) await this.#open();
      this.#socket!.cork();
      setImmediate(() => this.#socket!.uncork());
      return await Promise.all(all.map((asked) => this.#send(asked)));
    });
  }

  close(reason?: WaybillError): void {
    if (this.closed) return;
    this.closed = true;
    this.#abort?.(reason ?? new WaybillError("unavailable", "The connection to Kafka was closed"));
    this.#connection.requestQueue.destroy();
    // An error is the only event on which kafkajs clears all its timers and requests.
    this.#socket?.emit("error", new Error("closed"));
    this.#socket?.destroy();
  }

  #within<Answer>(timeout: number, send: () => Promise<Answer>): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.close(new WaybillError("unavailable", `Kafka did not answer within ${timeout} ms`));
      }, timeout);
      this.#abort = (error) => {
        clearTimeout(timer);
        reject(error);
      };
      send().then((answer) => {
        clearTimeout(timer);
        this.#abort = undefined;
        resolve(answer);
      }, (error) => this.close(failureOf(error)));
    });
  }

  async #send<Answer>({ request, response }: Exchange<Answer>): Promise<Answer> {
    if (!this.#opened) await this.#open();
    const unparsed = { decode: response.decode, parse: (answer: Answer) => answer };
    return await this.#connection.send({ request, response: unparsed } as never) as Answer;
  }

  async #open(): Promise<void> {
    this.#opened = true;
    await this.#connection.connect();
    if (!this.#connection.sasl) return;
    const { apiVersions } = await this.#send(
      exchange<{ apiVersions: { apiKey: number }[] }>("ApiVersions", 2, {}),
    );
    this.#connection.setVersions(Object.fromEntries(apiVersions.map((api) => [api.apiKey, api])));
    this.#connection.setSupportAuthenticationProtocol(true);
    if (/^oauthbearer$/i.test(this.#connection.sasl.mechanism)) this.#noticeRefusedToken();
    const began = performance.now();
    await this.#connection.authenticate();
    const lifetime = this.#connection.sessionLifetime.toNumber();
    if (lifetime > 0) this.#expiresAt = began + USABLE_LIFE * lifetime;
  }

  /** Kafka refuses a token with a challenge that gives the reason, and kafkajs does not read it. */
  #noticeRefusedToken(): void {
    const connection = this.#connection;
    const send = connection.send.bind(connection);
    connection.send = async (asked: unknown) => {
      const answer = await send(asked);
      const { authBytes } = answer as { authBytes?: Buffer };
      if (!authBytes || authBytes.length <= EMPTY_ANSWER) return answer;
      throw new Error(`Kafka refused the token: ${authBytes.subarray(EMPTY_ANSWER)}`);
    };
  }
}

function openSocket(
  { host, port, ssl, onConnect }: Address & { ssl?: object | boolean; onConnect(): void },
): net.Socket {
  const servername = net.isIP(host) ? undefined : host;
  const socket = ssl
    ? tls.connect({ host, port, servername, ...ssl as object }, onConnect)
    : net.connect({ host, port }, onConnect);
  return socket.setNoDelay(true);
}
