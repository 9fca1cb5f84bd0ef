import { nextTick } from "node:process";
import { WaybillError } from "../../core/errors.ts";
import { Redis, type RedisOptions } from "./client.ts";
import { type Argument, BytesCommand } from "./command.ts";
import { failureOf, isFromReplica } from "./failure.ts";

/** One socket to Redis, never opened again. It gathers a tick's writes. */
export class Connection {
  readonly #client: Redis;
  #corked = false;
  #silentBeats = 0;

  constructor(options: RedisOptions, private readonly ended: (cause: WaybillError) => void) {
    this.#client = new Redis(options)
      .on("error", (error) => ended(failureOf(error)))
      .on("end", () => ended(new WaybillError("unavailable", "Redis closed the connection")));
  }

  async open(): Promise<void> {
    await this.#client.connect();
    // The client hears only a socket's first error, and a second would end the process.
    this.#client.stream.on("error", () => {}).on("data", () => this.#silentBeats = 0);
    await this.send("ping", []);
  }

  onMessage(receive: (channel: string, message: Uint8Array) => void): void {
    this.#client.on("messageBuffer", (channel, message) => receive(channel.toString(), message));
  }

  /** Strings in the reply come as Buffers. Rejects with a `WaybillError`. */
  send(command: string, args: readonly Argument[]): Promise<unknown> {
    return this.#write(command, args).catch(this.#refused);
  }

  /** Whether the server carries out a command. No refusal ends the connection. */
  accepts(command: string, args: readonly Argument[]): Promise<boolean> {
    return this.#write(command, args).then(() => true, () => false);
  }

  /** The third beat in a row with nothing heard ends the connection. */
  beat(): void {
    if (this.#silentBeats++ < 2) this.send("ping", []).catch(() => {});
    else this.ended(new WaybillError("unavailable", "Redis stopped answering"));
  }

  /** Rejects every command that has no reply yet. */
  destroy(): void {
    if (this.#client.status === "end") return;
    // Left to itself the client waits for the far end to close, which a dead link prevents.
    if (this.#client.stream) this.#client.stream.destroy();
    else this.#client.disconnect();
  }

  #write(command: string, args: readonly Argument[]): Promise<unknown> {
    if (!this.#corked) {
      this.#corked = true;
      this.#client.stream.cork();
      nextTick(this.#uncork);
    }
    return this.#client.sendCommand(new BytesCommand(command, args)) as Promise<unknown>;
  }

  readonly #uncork = (): void => {
    this.#corked = false;
    this.#client.stream.uncork();
  };

  readonly #refused = (thrown: unknown): never => {
    const error = failureOf(thrown);
    // After a failover this server is a replica, and its name may lead to the new primary.
    if (isFromReplica(error)) this.ended(error);
    throw error;
  };
}

/** Reads a reply that alternates names and values. */
export function fieldsOf(reply: unknown): Record<string, string> {
  const words = (reply as unknown[]).map(String);
  return Object.fromEntries(words.flatMap((name, at) => at % 2 ? [] : [[name, words[at + 1]]]));
}
