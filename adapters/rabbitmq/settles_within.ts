import { waitAtMost } from "../_shared/time_limit.ts";

/** Whether `work` ends, either way, within `time`. The work itself goes on. */
export async function settlesWithin(time: number, work: Promise<unknown>): Promise<boolean> {
  let settled = false;
  const settle = () => settled = true;
  await waitAtMost(time, work.then(settle, settle));
  // If this process was blocked, the timer fires before the answer is read.
  if (!settled) await waitAtMost(50, work);
  return settled;
}
