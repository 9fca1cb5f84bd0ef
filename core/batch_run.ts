import type { Alarm } from "./alarms.ts";
import { Attempt } from "./attempt.ts";
import { AttemptContext, type Context } from "./context.ts";
import type { EventJob } from "./event_job.ts";
import { captureContext, runSoon } from "./event_loop.ts";
import { isPending } from "./eventually.ts";
import { handle } from "./handle.ts";
import type { Listening } from "./listening.ts";
import type { Message } from "./message.ts";
import { through } from "./middleware.ts";

/** How long a batch waits for middleware that lets only some of its messages through at a time. */
const PATIENCE = 1000;

/** One attempt at a batch. Whatever fails in it goes on alone, as any other event would. */
export async function runBatch(listening: Listening, all: readonly EventJob[]): Promise<void> {
  const guarded = all.filter((job) => job.guard);
  if (guarded.length === 0) return await attemptBatch(listening, all);
  await Promise.all(guarded.map((job) => job.catchUp()));
  if (guarded.some((job) => job.mustRunAlone)) return all.forEach((job) => job.schedule());
  await Promise.all(guarded.map((job) => job.beforeRun()));
  await runSoon(() => attemptBatch(listening, all));
}

async function attemptBatch(listening: Listening, all: readonly EventJob[]): Promise<void> {
  const unpacked = new Map<EventJob, Message>();
  for (const job of all.filter((job) => job.begin())) {
    try {
      // With nothing to await, the listener starts within the time slice that let it.
      const message = job.message();
      unpacked.set(job, isPending(message) ? await message : message);
    } catch (error) {
      job.giveUp(error);
    }
  }
  const jobs = [...unpacked.keys()].filter((job) => job.resume());
  const messages = jobs.map((job) => unpacked.get(job)!);
  if (jobs.length === 0) return;

  const attempt = new Attempt();
  for (const job of jobs) job.attempt = attempt;
  const context = new AttemptContext(listening, attempt);
  const { settings, parts } = listening;
  parts.tracer?.process(listening, attempt, jobs.map((job) => job.arrival), messages[0].attempt);
  const heldBack = new Set<number>();
  let outcomes: PromiseSettledResult<unknown>[];
  try {
    const work = () =>
      Promise.allSettled(throughMiddleware(listening, messages, attempt, context, heldBack));
    outcomes = await attempt.run(work, settings.timeout, parts.alarms) as typeof outcomes;
  } catch (reason) {
    outcomes = jobs.map(() => ({ status: "rejected", reason }));
  }
  for (const [index, outcome] of outcomes.entries()) {
    if (heldBack.has(index)) jobs[index].postpone();
    else if (outcome.status === "fulfilled") jobs[index].succeed();
    // Nobody knows which of several was at fault, so each is owed a try of its own.
    else jobs[index].fail(outcome.reason, jobs.length > 1);
  }
}

/**
 * Takes each message through the middleware. Those that come out meet again, as one batch, but
 * for any that would overtake an earlier one of its key: their indexes are left in `heldBack`.
 */
function throughMiddleware(
  listening: Listening,
  messages: readonly Message[],
  attempt: Attempt,
  context: Context,
  heldBack: Set<number>,
): Promise<unknown>[] {
  const { parts: { alarms }, layers: { stack: { receive } } } = listening;
  const undecided = new Set(messages.keys());
  const unhandled = new Set(messages.keys());
  let met: { index: number; message: Message; resolve(outcome: unknown): void }[] = [];
  let alarm: Alarm | undefined;
  // What middleware puts in the async context is for one message, and not for the batch or the next.
  const apart = receive.length > 0 ? captureContext() : async <T>(work: () => T) => await work();

  function depart(): void {
    alarms.cancel(alarm);
    alarm = undefined;
    const batch = inTurn(met.sort((a, b) => a.index - b.index));
    met = [];
    if (batch.length === 0) return;
    const outcome = apart(() => {
      attempt.checkAwaited();
      return handle(listening, batch.map((one) => one.message), context);
    });
    for (const { resolve } of batch) resolve(outcome);
  }
  function inTurn(arrived: typeof met): typeof met {
    const present = new Set(arrived.map(({ index }) => index));
    const blocked = new Set<string>();
    for (const index of unhandled) {
      const { key } = messages[index];
      if (key === undefined) continue;
      if (!present.has(index)) blocked.add(key);
      else if (blocked.has(key)) heldBack.add(index);
      else heldBack.delete(index);
    }
    return arrived.filter(({ index, resolve }) => {
      if (!heldBack.has(index)) return true;
      resolve(Promise.reject(new Error("An earlier event with its key has to be handled first")));
      return false;
    });
  }
  function decided(index: number): void {
    undecided.delete(index);
    if (met.length === 0) return;
    if (undecided.size === 0) depart();
    else if (receive.length > 0) alarm ??= alarms.after(PATIENCE, depart);
  }

  return messages.map((message, index) => {
    const meet = (message: Message): Promise<unknown> =>
      new Promise((resolve) => {
        met.push({ index, message, resolve });
        decided(index);
      });
    if (receive.length === 0) return meet(message);
    return apart(() => through(receive, message, meet, context))
      .then(() => unhandled.delete(index))
      .finally(() => decided(index));
  });
}
