// A queue is read by taking its messages, and giving back those that are to stay.
import { messageOf, WaybillError } from "../../core/errors.ts";
import { ignore } from "../../core/eventually.ts";
import { backOff } from "../_shared/back_off.ts";
import { acknowledge } from "./acknowledge.ts";
import type { Channel, Message } from "./client.ts";
import { failureOf } from "./failure.ts";
import type { Layout } from "./layout.ts";
import { checkRequeueing, requeue } from "./requeue.ts";
import type { Session } from "./session.ts";
import { tagged } from "./wire.ts";

/**
 * Each message that is taken singly from a quorum queue is settled singly. With 32 on their way, a
 * channel holds the rest back: it sends them in reverse, or never if it is closed. Half of that
 * leaves room for a batch that the queue has taken and the channel not yet heard of.
 */
const SETTLED_AT_ONCE = 16;
/** How often to look for messages that were given back. A purge or a limit can remove them. */
const LOOKS = 9;
/** Copies are made at the end, so that no newer message gets between them, up to this much. */
const MOST_BYTES = 32 * 1024 * 1024;
const BYTES_OF_PROPERTIES = 1024;

/** One pass over what a queue holds. However often it is made, it uses up no delivery limit. */
export class QueueReader {
  /** By tag, oldest first. Those that go back as copies are kept whole. */
  readonly #held = new Map<number, Message | undefined>();
  #bytes = 0;
  #left?: number;
  /** Whether all go back as copies. The oldest decides, as it has been returned most often. */
  #copying: boolean;
  #hasCopied = false;

  private constructor(
    private readonly session: Session,
    private readonly layout: Layout,
    private readonly channel: Channel,
    private readonly queue: string,
    private readonly otherConsumers: number,
    own: boolean,
  ) {
    // The type of a route's queue shows only in a message that has been returned before.
    this.#copying = own && layout.quorum && layout.deliveryLimit.stated === undefined;
  }

  /** `own` is false for a route's queue. */
  static async open(
    session: Session,
    layout: Layout,
    queue: string,
    own: boolean,
  ): Promise<QueueReader> {
    const { consumerCount } = await session.ask(queue, (channel) => channel.checkQueue(queue));
    return new QueueReader(session, layout, await session.channel(), queue, consumerCount, own);
  }

  /** The next of the messages that were there at the start. */
  async take(): Promise<Message | undefined> {
    if (this.#left === 0) return undefined;
    if (this.#left !== undefined) {
      this.#left--;
      return await this.#get();
    }
    this.#left = 0;
    if (this.#copying) await this.#checkCopying();
    const first = await this.#get();
    if (!first) return undefined;
    if (!this.#copying && this.layout.deliveryLimit.isNear(first)) {
      this.#copying = true;
      await this.#checkCopying();
    }
    // The count comes with the first: a quorum queue that is starting up declares itself empty.
    this.#left = first.fields.messageCount;
    return first;
  }

  async remove(messages: readonly Message[]): Promise<void> {
    this.#acknowledge(messages);
    // An acknowledgement has no answer, but the server takes a channel's requests in order.
    await this.channel.checkQueue(this.queue);
  }

  /** Says that none of those taken so far will be removed. */
  async keepTaken(): Promise<void> {
    if (this.#bytes > MOST_BYTES) await this.#copyHeld();
  }

  /** Gives back all that was not removed, and waits until the next reader sees it. */
  async close(): Promise<void> {
    try {
      await this.#takeRest();
      await this.#copyHeld();
    } catch (error) {
      if (!this.session.signal.aborted) {
        const fields = { queue: this.queue, error: failureOf(error).message };
        this.session.log.warn("messages were returned, and a delivery limit may drop them", fields);
      }
    }
    await this.#untilAcknowledged().catch(ignore);
    // Closing gives them back too, though a quorum queue may then reorder them.
    await this.#returnHeld().catch(ignore);
    await this.session.briefly(() => this.channel.close());
  }

  async #get(): Promise<Message | undefined> {
    const message = await this.channel.get(this.queue);
    if (!message) return void (this.#left = 0);
    const copy = this.#copying || this.layout.deliveryLimit.isNear(message);
    this.#held.set(message.fields.deliveryTag, copy ? message : undefined);
    if (copy) this.#bytes += sizeOf(message);
    return message;
  }

  #acknowledge(messages: readonly Message[]): void {
    const done = messages.filter((message) => {
      if (this.#held.get(message.fields.deliveryTag)) this.#bytes -= sizeOf(message);
      return this.#held.delete(message.fields.deliveryTag);
    });
    const tags = done.map(({ fields }) => fields.deliveryTag);
    acknowledge(this.channel, tags, this.#held.keys().next().value);
  }

  async #checkCopying(): Promise<void> {
    try {
      await checkRequeueing(this.session);
    } catch (error) {
      const count = this.#held.size;
      this.#held.clear();
      throw new WaybillError(
        failureOf(error).code,
        `reading the quorum queue "${this.queue}" means publishing its messages again, lest a ` +
          `delivery limit drop them, and RabbitMQ takes none (${messageOf(error)})` +
          (count > 0 ? "; each further try counts against the limit of its first message" : ""),
      );
    }
  }

  /** Copies go behind the rest, and a quorum queue's returns may, so order needs all to go round. */
  async #takeRest(): Promise<void> {
    if (this.#held.size === 0 && !this.#hasCopied) return;
    if (!this.#copying && !this.layout.quorum) return;
    do await this.keepTaken(); while (await this.take());
    // Those that came during the reading belong behind the copies too.
    while (this.#copying && !this.#hasCopied && this.#bytes < MOST_BYTES && await this.#get());
  }

  async #copyHeld(): Promise<void> {
    const messages = [...this.#held.values()].filter((message) => message !== undefined);
    if (messages.length === 0) return;
    this.#hasCopied = true;
    await requeue(this.session, this.queue, messages, SETTLED_AT_ONCE, (some) => this.remove(some));
  }

  /** A quorum queue counts each message that is held as a consumer, until it has its settlement. */
  async #untilAcknowledged(): Promise<void> {
    for (let looks = 0; looks < LOOKS; looks++) {
      const { consumerCount } = await this.channel.checkQueue(this.queue);
      if (consumerCount <= this.otherConsumers + this.#held.size) return;
      await backOff(looks - 3, this.session.signal);
    }
  }

  async #returnHeld(): Promise<void> {
    const tags = [...this.#held.keys()];
    const ready = async () => (await this.channel.checkQueue(this.queue)).messageCount;
    // A quorum queue shuffles returns that come right behind acknowledgements, so the first goes alone.
    for (let at = 0, size = 1; at < tags.length; at += size, size = SETTLED_AT_ONCE) {
      const some = tags.slice(at, at + size);
      const expected = await ready() + some.length;
      this.channel.nack(tagged(some.at(-1)!), true);
      for (let looks = 0; looks < LOOKS && await ready() < expected; looks++) {
        await backOff(looks - 3, this.session.signal);
      }
    }
  }
}

function sizeOf({ content }: Message): number {
  return content.length + BYTES_OF_PROPERTIES;
}

/** What `queue` holds now, one message at a time. */
export async function* browse(
  session: Session,
  layout: Layout,
  queue: string,
): AsyncGenerator<{ message: Message; remove(): Promise<void> }> {
  const reader = await QueueReader.open(session, layout, queue, queue === layout.archive);
  try {
    for (let message; (message = await reader.take());) {
      const taken = message;
      yield { message, remove: () => reader.remove([taken]) };
      await reader.keepTaken();
    }
  } finally {
    await reader.close();
  }
}
