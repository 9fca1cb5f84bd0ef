import type { Subscription } from "../../core/adapter.ts";
import type { QueuedBatch, QueuedEvent } from "../../core/subscription_store.ts";
import { backOff } from "../_shared/back_off.ts";
import type { Message } from "./client.ts";
import { failureOf } from "./failure.ts";
import type { Layout } from "./layout.ts";
import { topicReader } from "./message_topic.ts";
import { QueueReader } from "./queue_reader.ts";
import type { Session } from "./session.ts";
import { eventOf } from "./wire.ts";

const BATCH = 100;
const LOOKS = 6;

/** What `queue` holds now. AMQP has no positions or times, so nothing is known of a successor. */
export async function* readBacklog(
  session: Session,
  layout: Layout,
  queue: string,
  subscription: Subscription,
): AsyncGenerator<QueuedBatch> {
  const failed = (error: unknown) => Promise.reject(failureOf(error));
  const reader = await QueueReader.open(session, layout, queue, true).catch(failed);
  const topicOf = topicReader(subscription);
  try {
    for (let more = true; more;) {
      await reader.keepTaken().catch(failed);
      const messages = new Map<QueuedEvent, Message>();
      while (messages.size < BATCH) {
        const message = await reader.take().catch(failed);
        more = message !== undefined;
        if (!message) break;
        // A route's queue carries calls too. Their callers have given up, or soon will.
        if (subscription.binding && message.properties.replyTo) continue;
        const direct = message.fields.exchange === "";
        const event = eventOf(message);
        messages.set({ ...event, topic: topicOf(message, event), direct }, message);
      }
      yield {
        events: [...messages.keys()],
        remove: (events) => reader.remove(events.map((one) => messages.get(one)!)).catch(failed),
      };
    }
  } finally {
    await reader.close();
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
