import { drain, LAST_WORDS } from "./drain.ts";
import { endTimeSlice } from "./event_loop.ts";
import type { Parts } from "./parts.ts";
import type { Crew } from "./plan.ts";
import type { Serving } from "./serving.ts";

/**
 * Stops tasks and what comes from outside, then the listeners that those may still need; runs
 * `onStop`; disposes of resources. `servings` are in the order of starting. It never rejects.
 */
export async function stopServing(
  parts: Parts,
  servings: readonly Serving[],
  deadline: number,
  crew?: Crew,
): Promise<void> {
  const lives = servings.flatMap((serving) => serving.lives).reverse();
  const companions = servings.flatMap((serving) => serving.companions);
  const intakes = servings.flatMap((serving) => serving.intakes);

  // A task or a request that hangs must leave the listeners time to finish.
  const due = deadline - (deadline - performance.now()) / 4;
  await Promise.allSettled([
    ...lives.map((life) => life.stopTasks(due)),
    ...companions.map((companion) => companion.stop(due)),
  ]);
  // Listeners that never ran will not finish what waits for them.
  const ran = servings.some((serving) => serving.receiving);
  if (intakes.length > 0) await drain(parts, intakes, ran ? deadline : performance.now(), crew);
  await Promise.allSettled(companions.map((companion) => companion.close()));

  const atLeastAMoment = (): number => Math.max(deadline, performance.now() + LAST_WORDS);
  let end = atLeastAMoment();
  for (const life of lives) await life.runOnStop(end);
  end = atLeastAMoment();
  for (const life of lives) await life.closeResources(end);
  endTimeSlice();
}
