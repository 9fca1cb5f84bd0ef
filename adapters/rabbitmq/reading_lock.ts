import { deferred } from "../../core/deferred.ts";
import type { Session } from "./session.ts";

const LOCK = { durable: false, exclusive: true, arguments: { "x-queue-type": "classic" } };

/** The last turn that was asked for, by lock. */
const lastTurns = new WeakMap<Session, Map<string, Promise<void>>>();

/**
 * What one reader holds is hidden from another. An exclusive queue shuts out other connections,
 * whose declarations fail with `unavailable` and are tried again; this one's take turns.
 * Resolves with the way to unlock.
 */
export async function lockForReading(
  session: Session,
  queue: string,
): Promise<() => Promise<void>> {
  const lock = `${queue}.reading.lock`;
  const turns = lastTurns.get(session) ?? new Map<string, Promise<void>>();
  const [earlier, turn] = [turns.get(lock), deferred()];
  lastTurns.set(session, turns.set(lock, turn.promise));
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
