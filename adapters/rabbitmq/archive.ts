// A queue cannot be read from the start by a newcomer. So one queue, the archive, keeps every dead
// letter and has no consumer, and a new group on `dead.…` is given copies of what it holds.
import { listenerMatcher } from "../../core/pattern.ts";
import { TOPIC } from "../../core/wire.ts";
import { backOff } from "../_shared/back_off.ts";
import type { Channel } from "./client.ts";
import type { Layout } from "./layout.ts";
import type { Session } from "./session.ts";
import { frameOf, propertiesOf, tagged } from "./wire.ts";

const COPIES_AT_ONCE = 64;
/**
 * With more than 32 returns on their way to a quorum queue, a channel sends the rest in reverse.
 * Half of that leaves room for a batch that the queue has taken and the channel not yet heard of.
 */
const RETURNS_AT_ONCE = 16;
/** How often to look for letters that were given back. A purge or a limit can remove them. */
const LOOKS = 6;
const CLASSIC = { "x-queue-type": "classic" };

interface Group {
  readonly queue: string;
  readonly pattern: string;
  /** Declares and binds the queue, and the archive. */
  declare(): Promise<void>;
}

const turns = new WeakMap<Session, Promise<unknown>>();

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

  await alone(session, layout, async (channel) => {
    if (await filled()) return await group.declare();
    await channel.assertQueue(marker, { arguments: CLASSIC });
    try {
      await group.declare();
    } catch (error) {
      if (!await session.has("checkQueue", group.queue)) await channel.deleteQueue(marker);
      throw error;
    }
    await session.aside((reader) => copy(session, reader, layout.archive, group));
    await channel.deleteQueue(marker);
  });
}

/**
 * What one reader holds is hidden from another. An exclusive queue shuts out other connections,
 * whose declarations fail with `unavailable` and are tried again; this one's take turns.
 */
function alone(
  session: Session,
  layout: Layout,
  work: (channel: Channel) => Promise<void>,
): Promise<void> {
  const lock = `${layout.archive}.reading.lock`;
  const run = () =>
    session.aside(async (channel) => {
      await channel.assertQueue(lock, { durable: false, exclusive: true, arguments: CLASSIC });
      try {
        await work(channel);
      } finally {
        await session.aside((other) => other.deleteQueue(lock));
      }
    });
  const turn = (turns.get(session) ?? Promise.resolve()).then(run, run);
  turns.set(session, turn);
  return turn;
}

/** Acknowledges nothing, so that each letter goes back to its place. */
async function copy(session: Session, reader: Channel, archive: string, group: Group) {
  // The count comes with the first letter: a quorum queue that is starting up declares itself empty.
  let letter = await reader.get(archive);
  if (!letter) return;
  const count = letter.fields.messageCount + 1;
  const matches = listenerMatcher(group.pattern);
  const writer = await session.confirmChannel();
  try {
    let read = 0;
    while (letter) {
      const { fields: { routingKey }, properties: { messageId }, content } = letter;
      if (matches(routingKey)) {
        const properties = propertiesOf({ ...frameOf(letter).headers, [TOPIC]: routingKey });
        writer.sendToQueue(group.queue, content, { ...properties, messageId, persistent: true });
      }
      if (++read % COPIES_AT_ONCE === 0) await writer.waitForConfirms();
      letter = read < count && await reader.get(archive);
    }
    await writer.waitForConfirms();
    await putBack(session, reader, archive, read);
  } finally {
    await session.briefly(() => writer.close());
  }
}

/** Gives back the channel's first `count` deliveries, and waits until the next reader sees them. */
async function putBack(session: Session, reader: Channel, archive: string, count: number) {
  const ready = async () => (await reader.checkQueue(archive)).messageCount;
  for (let given = 0; given < count; given += RETURNS_AT_ONCE) {
    const batch = Math.min(RETURNS_AT_ONCE, count - given);
    const expected = await ready() + batch;
    reader.nack(tagged(given + batch), true);
    for (let looks = 0; looks < LOOKS && await ready() < expected; looks++) {
      await backOff(looks, session.signal);
    }
  }
}
