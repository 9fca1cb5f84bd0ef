import { deferred } from "../../core/deferred.ts";
import type { Layout } from "./layout.ts";
import type { Session } from "./session.ts";

const LOCK = { durable: false, exclusive: true, arguments: { "x-queue-type": "classic" } };

const turns = new WeakMap<Session, Promise<void>>();

/**
 * What one reader holds is hidden from another. An exclusive queue shuts out other connections,
 * whose declarations fail with `unavailable` and are tried again; this one's take turns.
 * Resolves with the way to unlock.
 */
export async function lockArchive(session: Session, layout: Layout): Promise<() => Promise<void>> {
  const lock = `${layout.archive}.reading.lock`;
  const [earlier, turn] = [turns.get(session), deferred()];
  turns.set(session, turn.promise);
  await earlier;
  try {
    await session.aside((channel) => channel.assertQueue(lock, LOCK));
  } catch (error) {
    turn.resolve();
    throw error;
  }
  return async () => {
    await session.aside((channel) => channel.deleteQueue(lock)).finally(() => turn.resolve());
  };
}
