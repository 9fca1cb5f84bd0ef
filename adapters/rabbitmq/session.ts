import type { BrokerSettings } from "../../core/adapter_definition.ts";
import { deferred } from "../../core/deferred.ts";
import type { WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import type { Log } from "../../core/log.ts";
import { waitAtMost } from "../_shared/time_limit.ts";
import type { Channel, ChannelModel, ConfirmChannel } from "./client.ts";
import { declareQueue } from "./declare_queue.ts";
import { dial, type Line } from "./dial.ts";
import { failureOf, isMissing, notConnected, QueueAway } from "./failure.ts";
import { ListenerChannels } from "./listener_channels.ts";
import { dialAny, type Lines } from "./servers.ts";
import { settlesWithin } from "./settles_within.ts";

/** How long tidying up waits for a server that may be dead. */
const TIDYING_TIME = 2000;
const REPEAT_AFTER = 2500;
const SHORTEST_PATIENCE = 10_000;

/**
 * Two connections to one server, which end together. An alarm makes the server stop reading from
 * one that publishes, so acknowledgements, which can clear the alarm, travel on the other.
 */
export class Session {
  readonly sending: ChannelModel;
  /** How long a queue may be silent before its node counts as gone. */
  readonly patience: number;
  /** The cause of a memory or disk alarm, once this bus has sent into it. */
  alarm?: string;
  readonly #listenerChannels: ListenerChannels;
  readonly #receiving: ChannelModel;
  readonly #lines: Line[] = [];
  /** The queues that owe an answer for too long. */
  readonly #silent = new Set<string>();
  readonly #ending = new AbortController();

  private constructor(lines: Lines, settings: BrokerSettings, readonly log: Log) {
    this.sending = this.#add(lines.sending).client;
    this.#receiving = this.#add(lines.receiving).client;
    this.sending.on("blocked", (cause) => this.alarm = cause).on(
      "unblocked",
      () => this.alarm = undefined,
    );
    this.patience = Math.max(settings.lease, SHORTEST_PATIENCE);
    this.#listenerChannels = new ListenerChannels(this.#receiving, async () => {
      const { connectTimeout } = settings;
      const line = await dial(lines.server, settings, "listening", connectTimeout, this.signal);
      return this.#add(line).client;
    });
  }

  static async open(settings: BrokerSettings, log: Log, signal: AbortSignal): Promise<Session> {
    return new Session(await dialAny(settings, signal), settings, log);
  }

  #add(line: Line): Line {
    const lose = (error?: Error) => this.drop(error ? failureOf(error) : notConnected());
    line.client.on("error", lose).on("close", lose);
    this.#lines.push(line);
    if (this.signal.aborted) line.drop();
    return line;
  }

  /** Aborts, with the cause, when the session ends. */
  get signal(): AbortSignal {
    return this.#ending.signal;
  }

  /** For a consumer. An exclusive queue's must be on the connection that declared it. */
  listenerChannel(exclusive: boolean): Promise<Channel> {
    return exclusive ? this.channel() : this.#listenerChannels.open();
  }

  /** A channel that must not publish. */
  async channel(): Promise<Channel> {
    return (await this.#receiving.createChannel()).on("error", () => {});
  }

  async confirmChannel(): Promise<ConfirmChannel> {
    return (await this.sending.createConfirmChannel()).on("error", () => {});
  }

  /** Runs `work` on a channel of its own, since any refusal closes the channel. */
  async aside<T>(work: (channel: Channel) => Promise<T>): Promise<T> {
    const channel = await this.channel();
    try {
      return await work(channel);
    } finally {
      await this.briefly(() => channel.close());
    }
  }

  /**
   * As `aside`, for a request that the queue itself must answer. RabbitMQ waits a minute for a
   * classic queue on a node that is gone. This gives up sooner, and at once until that wait ends.
   */
  async ask<T>(queue: string, request: (channel: Channel) => Promise<T>): Promise<T> {
    if (this.#silent.has(queue)) throw new QueueAway(queue);
    const answer = this.aside(request);
    if (await settlesWithin(this.patience, answer)) return await answer;
    this.#silent.add(queue);
    answer.catch(ignore).then(() => this.#silent.delete(queue));
    throw new QueueAway(queue);
  }

  /**
   * As `aside`, for a change to the metadata that may be made twice. One that went to a frozen
   * leader waits for 30 s, though there is a new leader within seconds, so it is made again until
   * one is answered. `late` is called for each that ends after that.
   */
  async change(request: (channel: Channel) => Promise<unknown>, late?: () => void): Promise<void> {
    const first = deferred<void>();
    let answered = false;
    const attempt = async () => {
      const channel = await this.channel();
      try {
        await request(channel);
      } finally {
        if (answered) late?.();
        answered = true;
        await this.briefly(() => channel.close());
      }
    };
    do attempt().then(first.resolve, first.reject); while (
      !await settlesWithin(REPEAT_AFTER, first.promise) && !answered
    );
    await first.promise;
  }

  /** A queue that is out of reach is never taken to be missing. */
  async has(kind: "checkQueue" | "checkExchange", name: string): Promise<boolean> {
    try {
      await this.aside<unknown>((channel) =>
        kind === "checkQueue" ? declareQueue(channel, name, "passive") : channel.checkExchange(name)
      );
      return true;
    } catch (error) {
      if (isMissing(error)) return false;
      throw error;
    }
  }

  /** For tidying up, which the end of the session does as well: it never fails, nor waits long. */
  async briefly(work: () => Promise<unknown>): Promise<void> {
    if (this.signal.aborted) return;
    try {
      await waitAtMost(TIDYING_TIME, work());
    } catch {
      // amqplib throws at once on a closed channel.
    }
  }

  drop(cause: WaybillError): void {
    if (this.signal.aborted) return;
    this.#ending.abort(cause);
    for (const line of this.#lines) line.drop();
  }

  async close(): Promise<void> {
    for (const { client } of this.#lines) client.removeAllListeners("close");
    await this.briefly(() => Promise.allSettled(this.#lines.map(({ client }) => client.close())));
    this.drop(notConnected());
  }
}
