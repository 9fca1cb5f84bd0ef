import { ignore } from "../../core/eventually.ts";
import type { Channel, Message, Options } from "./client.ts";
import { declareQueue } from "./declare_queue.ts";
import { QueueAway } from "./failure.ts";
import type { Session } from "./session.ts";
import { settlesWithin } from "./settles_within.ts";

/** How long the queue may be silent, while the server itself answers. */
const PATIENCE = 500;

interface Watcher {
  take(message: Message): void;
  /** Resolves once all that it took have been passed on. */
  flush(): Promise<void> | undefined;
  /** The server ended the consumer. */
  interrupted(reason: string): void;
  /** A request that `reach` gave up on has succeeded. */
  answeredLate(): void;
}

/** This instance's consumer on one queue of calls, with a channel that nothing else waits for. */
export class CallQueue {
  /** The queue's consumers when it last answered. */
  consumers = 0;
  #channel?: Channel;
  #consumerTag?: string;
  /** A request that has had no answer yet. */
  #asking?: Promise<void>;
  #left = false;

  constructor(
    private readonly session: Session,
    readonly name: string,
    private readonly options: Options.AssertQueue,
    private readonly watcher: Watcher,
  ) {}

  /** Joins the queue, or sees that it still answers. Rejects with `QueueAway` if it does not. */
  async reach(): Promise<void> {
    if (this.#asking) throw new QueueAway(this.name);
    if (this.#consumerTag === undefined) {
      await this.session.change((channel) => declareQueue(channel, this.name, this.options));
    }
    const channel = this.#channel ??= await this.#open();
    if (this.#left) return await this.leave();
    const asking = this.#asking = this.#ask(channel).finally(() => this.#asking = undefined);
    if (await settlesWithin(PATIENCE, asking)) return await asking;
    // This is answered without the queue, so a server that is only slow is waited for.
    await this.session.has("checkQueue", this.name);
    if (await settlesWithin(PATIENCE, asking)) return await asking;
    asking.then(() => this.watcher.answeredLate(), ignore);
    throw new QueueAway(this.name);
  }

  /** Resolves once the calls that were on their way have been taken. */
  async leave(): Promise<void> {
    this.#left = true;
    const channel = this.#channel;
    if (!channel) return;
    if (this.#asking) {
      // The server reads no more on this channel until it has answered.
      this.#asking.catch(ignore).then(() => this.session.briefly(() => channel.close()));
      return;
    }
    await this.session.briefly(async () => {
      if (this.#consumerTag === undefined) return;
      await channel.cancel(this.#consumerTag);
      if (this.options.exclusive) return;
      // The server deletes it a moment after it answers, and a call in between would be lost.
      const { consumerCount } = await channel.checkQueue(this.name);
      if (consumerCount === 0) await channel.deleteQueue(this.name, { ifUnused: true });
    });
    await this.session.briefly(() => channel.close());
    await this.watcher.flush();
  }

  async #ask(channel: Channel): Promise<void> {
    if (this.#consumerTag !== undefined) {
      this.consumers = (await channel.checkQueue(this.name)).consumerCount;
      return;
    }
    this.consumers = 0;
    // The server's cancel can come in the same read as its consent.
    const consumerTag = this.#consumerTag = crypto.randomUUID();
    await channel.consume(this.name, (message) => {
      if (message) return this.watcher.take(message);
      this.#end(`the queue "${this.name}" was deleted, or its node is down`);
    }, { consumerTag, noAck: true });
  }

  async #open(): Promise<Channel> {
    const channel = await this.session.listenerChannel(this.options.exclusive ?? false);
    return channel.on("error", (error) => {
      this.#channel = undefined;
      this.#end(error.message);
    });
  }

  #end(reason: string): void {
    if (this.#consumerTag === undefined) return;
    this.#consumerTag = undefined;
    if (!this.#left) this.watcher.interrupted(reason);
  }
}
