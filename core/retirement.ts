// Lets go of sources and connections that the routes no longer name, once their work is done.
import { LAST_WORDS } from "./drain.ts";
import type { Intake } from "./intake.ts";
import type { Link } from "./link.ts";
import type { Parts } from "./parts.ts";
import { Patience } from "./patience.ts";
import type { Serving } from "./serving.ts";

/** Takes no more from the source, finishes what came from it, and leaves its group. */
export async function retireIntake(
  intake: Intake,
  { intakes }: Serving,
  closing: AbortSignal,
): Promise<void> {
  const { listening: { parts: { alarms } }, source: { link } } = intake;
  const patience = new Patience(alarms, closing, Infinity);
  await patience.for(intake.stop());
  await patience.until(() => !intake.holdsEvents && !intake.holdsCalls);
  // A bus that is closing ends what is left, as it does for every other source.
  if (closing.aborted) return;
  if (link.up) await patience.for(link.adapter.flush(), performance.now() + LAST_WORDS);
  await patience.for(intake.close());
  intakes.splice(intakes.indexOf(intake), 1);
}

/** Whether a call, a stream, an unconfirmed event or a listener still needs the connection. */
export function inUse(link: Link, { inbox }: Parts, servings: readonly Serving[]): boolean {
  return link.outbox.oldest !== undefined || inbox.uses(link) ||
    servings.some(({ intakes, listenings }) =>
      intakes.some(({ source }) => source.link === link) ||
      listenings.some(({ events }) => events.some((job) => job.deadLetter?.link === link))
    );
}
