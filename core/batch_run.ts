import type { Alarm } from "./alarms.ts";
import { Attempt } from "./attempt.ts";
import { AttemptContext, type Context } from "./context.ts";
import { type EventJob, handle } from "./event_job.ts";
import type { Listening } from "./listening.ts";
import type { Message } from "./message.ts";
import { through } from "./middleware.ts";

/** How long a batch waits for middleware that lets only some of its messages through at a time. */
const PATIENCE = 1000;

/** One attempt at a batch. Whatever fails in it goes on alone, as any other event would. */
export async function runBatch(listening: Listening, all: readonly EventJob[]): Promise<void> {
  if (all.some((job) => job.suspect)) return all.forEach((job) => job.schedule());

  const jobs: EventJob[] = [];
  const messages: Message[] = [];
  for (const job of all.filter((job) => job.begin())) {
    try {
      messages.push(await job.message());
      jobs.push(job);
    } catch (error) {
      job.giveUp(error);
    }
  }
  if (jobs.length === 0) return;

  const attempt = new Attempt();
  for (const job of jobs) job.attempt = attempt;
  const context = new AttemptContext(listening, attempt);
  const { settings, parts } = listening;
  let outcomes: PromiseSettledResult<unknown>[];
  try {
    const work = () => Promise.allSettled(throughMiddleware(listening, messages, context));
    outcomes = await attempt.run(work, settings.timeout, parts.alarms) as typeof outcomes;
  } catch (reason) {
    outcomes = jobs.map(() => ({ status: "rejected", reason }));
  }
  for (const [index, outcome] of outcomes.entries()) {
    if (outcome.status === "fulfilled") jobs[index].succeed();
    // Nobody knows which of several was at fault, so each is owed a try of its own.
    else jobs[index].fail(outcome.reason, jobs.length > 1);
  }
}

/** Takes each message through the middleware. Those that come out meet again, as one batch. */
function throughMiddleware(
  listening: Listening,
  messages: readonly Message[],
  context: Context,
): Promise<unknown>[] {
  const { parts: { alarms }, layers: { stack: { receive } } } = listening;
  const undecided = new Set(messages.keys());
  let met: { index: number; message: Message; resolve(outcome: unknown): void }[] = [];
  let alarm: Alarm | undefined;

  function depart(): void {
    alarms.cancel(alarm);
    alarm = undefined;
    const batch = met.sort((a, b) => a.index - b.index);
    met = [];
    const outcome =
      (async () => await handle(listening, batch.map((one) => one.message), context))();
    for (const { resolve } of batch) resolve(outcome);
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
    return through(receive, message, meet, context).finally(() => decided(index));
  });
}
