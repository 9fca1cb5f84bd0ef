import type { Intake } from "./intake.ts";
import type { Link } from "./link.ts";
import type { Listening } from "./listening.ts";
import type { Parts } from "./parts.ts";
import type { Crew } from "./plan.ts";

/** What tidying up may take beyond the grace period. */
export const LAST_WORDS = 1000;

/**
 * Stops listeners: ends their intake, lets them finish until `deadline`, gives up on the rest,
 * and leaves their groups. It never rejects.
 */
export async function drain(
  parts: Parts,
  intakes: readonly Intake[],
  deadline: number,
  crew?: Crew,
): Promise<void> {
  const { alarms, loopback } = parts;
  const listenings = [...new Set(intakes.map((intake) => intake.listening))];
  const links = [...new Set(intakes.map((intake) => intake.source.link))];
  const all = (work: unknown[], due: number): Promise<void> =>
    alarms.race(Promise.allSettled(work), due);

  // Where no broker keeps them, events on their way to these very listeners would find nobody.
  const halfway = (performance.now() + deadline) / 2;
  await all([parts.order.passed()], halfway);
  const forgetful = links.filter((link) => link.up && !link.adapter.capabilities.durable);
  await all(forgetful.map((link) => link.outbox.emptied()), halfway);
  if (crew) await all([finishTogether(crew, parts, forgetful, listenings)], halfway);

  for (const intake of intakes) loopback.intakes.add(intake);
  for (const listening of listenings) listening.draining = true;
  await all(intakes.map((intake) => intake.stop()), deadline);
  for (const listening of listenings) listening.drain();
  await all([idle(listenings)], deadline);

  for (const intake of intakes) loopback.intakes.delete(intake);
  for (const listening of listenings) {
    const count = listening.abandon();
    const { pattern } = listening.listener;
    const reason = "the grace period ended";
    if (count > 0) listening.log.warn("messages dropped", { pattern, count, reason });
  }
  const end = Math.max(deadline, performance.now() + LAST_WORDS);
  await all(links.filter((link) => link.up).map((link) => link.adapter.flush()), end);
  await all(intakes.map((intake) => intake.close()), end + LAST_WORDS);
  for (const listening of listenings) listening.flushWarnings();
}

/** Keeps the listeners in their groups while those of another worker may still send to them. */
async function finishTogether(
  crew: Crew,
  { order }: Parts,
  links: readonly Link[],
  listenings: readonly Listening[],
): Promise<void> {
  while (await crew.resting()) {
    await Promise.all(links.map((link) => link.adapter.flush()));
    await idle(listenings);
    await order.passed();
    await Promise.all(links.map((link) => link.outbox.emptied()));
  }
}

/** Resolves when all are idle at once, as one that has finished may be given more by another. */
export async function idle(listenings: readonly Listening[]): Promise<void> {
  for (let busy; (busy = listenings.find((listening) => !listening.idle));) {
    await busy.events.emptied();
    await busy.calls.emptied();
  }
}
