// A queue is read by taking its messages, and giving back at the end those that are to stay.
import type { Subscription } from "../../core/adapter.ts";
import type { QueuedBatch, QueuedEvent } from "../../core/subscription_store.ts";
import { backOff } from "../_shared/back_off.ts";
import type { Channel, Message } from "./client.ts";
import { failureOf } from "./failure.ts";
import { topicReader } from "./message_topic.ts";
import type { Session } from "./session.ts";
import { eventOf, tagged } from "./wire.ts";

const BATCH = 100;
/** With more than 32 returns on their way to a quorum queue, a channel sends the rest in reverse. */
const RETURNS_AT_ONCE = 16;
const LOOKS = 6;

/** What `queue` holds now. AMQP has no positions or times, so nothing is known of a successor. */
export async function* readBacklog(
  session: Session,
  queue: string,
  subscription: Subscription,
): AsyncGenerator<QueuedBatch> {
  const failed = (error: unknown) => Promise.reject(failureOf(error));
  const channel = await session.channel().catch(failed);
  const topicOf = topicReader(subscription);
  const held = new Set<number>();
  try {
    // The count comes with the first: a quorum queue that is starting up declares itself empty.
    for (let left: number | undefined; left !== 0;) {
      const tags = new Map<QueuedEvent, number>();
      while (left !== 0 && tags.size < BATCH) {
        const message: Message | false = await channel.get(queue).catch(failed);
        left = !message ? 0 : left === undefined ? message.fields.messageCount : left - 1;
        if (!message) break;
        const tag = message.fields.deliveryTag;
        held.add(tag);
        // A route's queue carries calls too. Their callers have given up, or soon will.
        if (subscription.binding && message.properties.replyTo) continue;
        const direct = message.fields.exchange === "";
        const event = eventOf(message);
        tags.set({ ...event, topic: topicOf(message, event), direct }, tag);
      }
      const remove = async (events: readonly QueuedEvent[]) => {
        for (const event of events) {
          channel.ack(tagged(tags.get(event)!));
          held.delete(tags.get(event)!);
        }
        // An acknowledgement has no answer, but the server takes a channel's requests in order.
        await channel.checkQueue(queue);
      };
      yield { events: [...tags.keys()], remove: (events) => remove(events).catch(failed) };
    }
  } finally {
    // Closing gives them back too, though a quorum queue may then reorder them.
    await giveBack(session, channel, queue, [...held]).catch(() => {});
    await session.briefly(() => channel.close());
    await session.briefly(() => untilUnread(session, queue));
  }
}

/** A quorum queue counts a reader as a consumer until a moment after its channel has closed. */
function untilUnread(session: Session, queue: string): Promise<void> {
  return session.aside(async (channel) => {
    for (let looks = 0; looks < LOOKS; looks++) {
      if ((await channel.checkQueue(queue)).consumerCount === 0) return;
      await backOff(looks - 1, session.signal);
    }
  });
}

/** Waits until the next reader sees them. */
async function giveBack(session: Session, channel: Channel, queue: string, tags: number[]) {
  const ready = async () => (await channel.checkQueue(queue)).messageCount;
  // A quorum queue shuffles returns that come right behind acknowledgements, so the first goes alone.
  for (let at = 0, size = 1; at < tags.length; at += size, size = RETURNS_AT_ONCE) {
    const some = tags.slice(at, at + size);
    const expected = await ready() + some.length;
    channel.nack(tagged(some.at(-1)!), true);
    for (let looks = 0; looks < LOOKS + 3 && await ready() < expected; looks++) {
      await backOff(looks - 3, session.signal);
    }
  }
}
