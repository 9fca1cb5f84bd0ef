// A queue cannot be read from the start by a newcomer. So one queue, the archive, keeps every dead
// letter and has no consumer, and a new group on `dead.…` is given copies of what it holds.
import { ignore } from "../../core/eventually.ts";
import { listenerMatcher } from "../../core/pattern.ts";
import { TOPIC } from "../../core/wire.ts";
import type { Layout } from "./layout.ts";
import { store } from "./bypass.ts";
import { browse } from "./queue_reader.ts";
import { lockForReading } from "./reading_lock.ts";
import type { Session } from "./session.ts";
import { frameOf, propertiesOf } from "./wire.ts";

const COPIES_AT_ONCE = 64;
const CLASSIC = { "x-queue-type": "classic" };

interface Group {
  readonly queue: string;
  readonly pattern: string;
  /** Declares and binds the queue, and the archive. */
  declare(): Promise<void>;
}

/** Declares the group. If it is new, or an earlier try was cut short, it gets the old letters. */
export async function startFromOldest(
  session: Session,
  layout: Layout,
  group: Group,
): Promise<void> {
  // An empty queue that exists from before the group's own until the copying is complete.
  const marker = `${group.queue}.filling`;
  const filled = async () =>
    await session.has("checkQueue", group.queue) && !await session.has("checkQueue", marker);
  if (await filled()) return await group.declare();

  const unlock = await lockForReading(session, layout.archive);
  await session.aside(async (channel) => {
    if (await filled()) return await group.declare();
    await channel.assertQueue(marker, { arguments: CLASSIC });
    try {
      await group.declare();
    } catch (error) {
      if (!await session.has("checkQueue", group.queue)) await channel.deleteQueue(marker);
      throw error;
    }
    await copy(session, layout, group);
    await channel.deleteQueue(marker);
  }).finally(unlock);
}

async function copy(session: Session, layout: Layout, group: Group): Promise<void> {
  const matches = listenerMatcher(group.pattern);
  const to = { exchange: "", routingKey: group.queue };
  const writer = await session.confirmChannel();
  try {
    let read = 0;
    for await (const { message } of browse(session, layout, layout.archive)) {
      const { fields: { routingKey }, properties: { messageId }, content } = message;
      if (matches(routingKey)) {
        const headers = { ...frameOf(message).headers, [TOPIC]: routingKey };
        const properties = propertiesOf(headers, undefined, true);
        store(writer, to, content, { ...properties, messageId }, ignore);
      }
      if (++read % COPIES_AT_ONCE === 0) await writer.waitForConfirms();
    }
    await writer.waitForConfirms();
  } finally {
    await session.briefly(() => writer.close());
  }
}
