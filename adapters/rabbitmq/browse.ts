// A queue is read by taking its messages, and giving back those that are to stay.
import { backOff } from "../_shared/back_off.ts";
import type { Channel, Message } from "./client.ts";
import type { Session } from "./session.ts";
import { tagged } from "./wire.ts";

/**
 * With more than 32 returns on their way to a quorum queue, a channel sends the rest in reverse.
 * Half of that leaves room for a batch that the queue has taken and the channel not yet heard of.
 */
const RETURNS_AT_ONCE = 16;
/** How often to look for letters that were given back. A purge or a limit can remove them. */
const LOOKS = 6;

/** Messages to give back together: those still held, up to `tag`. */
interface Batch {
  tag: number;
  size: number;
}

/** What `queue` holds now. Each message that is not removed goes back to its place at the end. */
export async function* browse(
  session: Session,
  queue: string,
  quorum: boolean,
): AsyncGenerator<{ message: Message; remove(): Promise<void> }> {
  const reader = await session.channel();
  const held: Batch[] = [];
  let left = 0;
  const take = async () => left-- > 0 && await reader.get(queue);
  const giveBack = async () => {
    // A quorum queue may put returns behind the rest, so order holds only if all go round.
    for (let rest; quorum && (rest = await take());) hold(held, rest.fields.deliveryTag);
    await putBack(session, reader, queue, held);
  };
  try {
    // The count comes with the first: a quorum queue that is starting up declares itself empty.
    let next = await reader.get(queue);
    if (next) left = next.fields.messageCount;
    for (; next; next = await take()) {
      const message = next;
      let removed = false;
      const remove = async () => {
        reader.ack(message);
        removed = true;
        // An acknowledgement has no answer, but the server takes a channel's requests in order.
        await reader.checkQueue(queue);
      };
      try {
        yield { message, remove };
      } finally {
        if (!removed) hold(held, message.fields.deliveryTag);
      }
    }
  } finally {
    // Closing gives them back too, though a quorum queue may then reorder them.
    await giveBack().catch(() => {});
    await session.briefly(() => reader.close());
  }
}

function hold(held: Batch[], tag: number): void {
  const last = held.at(-1);
  if (!last || last.size === RETURNS_AT_ONCE) held.push({ tag, size: 1 });
  else Object.assign(last, { tag, size: last.size + 1 });
}

/** Waits until the next reader sees them. */
async function putBack(session: Session, reader: Channel, queue: string, held: Batch[]) {
  const ready = async () => (await reader.checkQueue(queue)).messageCount;
  for (const { tag, size } of held) {
    const expected = await ready() + size;
    reader.nack(tagged(tag), true);
    for (let looks = 0; looks < LOOKS && await ready() < expected; looks++) {
      await backOff(looks, session.signal);
    }
  }
}
