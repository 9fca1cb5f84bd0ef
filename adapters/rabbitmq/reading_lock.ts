import { deferred } from "../../core/deferred.ts";
import { isAway, QueueAway, replyCode, RESOURCE_LOCKED } from "./failure.ts";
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
    const held = await takeLock(session, lock);
    return () => release(session, held).finally(() => turn.resolve());
  } catch (error) {
    turn.resolve();
    throw error;
  }
}

/**
 * An exclusive queue outlives its connection if their node dies, until that is back. Readers then
 * use a spare, so whoever takes the usual lock must also see that the spare is free.
 */
async function takeLock(session: Session, lock: string): Promise<string> {
  const spare = `${lock}.2`;
  const tookUsual = await takeUnlessAway(session, lock);
  try {
    const tookSpare = await takeUnlessAway(session, spare);
    if (!tookUsual && !tookSpare) throw new QueueAway(lock);
    if (tookUsual && tookSpare) await release(session, spare);
  } catch (error) {
    if (tookUsual) await session.briefly(() => release(session, lock));
    throw error;
  }
  return tookUsual ? lock : spare;
}

/** Rejects if a live connection holds it. */
async function takeUnlessAway(session: Session, lock: string): Promise<boolean> {
  try {
    await session.aside((channel) => channel.assertQueue(lock, LOCK));
    return true;
  } catch (error) {
    if (isAway(error)) return false;
    if (replyCode(error) !== RESOURCE_LOCKED) throw error;
    // Only a passive declaration asks the queue before it looks at the owner.
    const asked = session.ask(lock, (channel) => channel.checkQueue(lock));
    if (await asked.then(() => false, isAway)) return false;
    throw error;
  }
}

async function release(session: Session, lock: string): Promise<void> {
  await session.aside((channel) => channel.deleteQueue(lock));
}
