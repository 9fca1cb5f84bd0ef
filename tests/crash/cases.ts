import assert from "node:assert/strict";
import type { ListenOptions } from "../../mod.ts";
import type { Broker } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { type CrashSite, kill, PATIENCE } from "./crash_site.ts";
import type { WorkerPlan } from "./worker.ts";

const range = (length: number) => Array.from({ length }, (_, index) => index);

export async function underLoad(site: CrashSite, broker: Broker): Promise<void> {
  const start = () => site.start({ work: 5 });
  const workers = await Promise.all([start(), start()]);
  const events = range(10_000);
  const perRound = 2000;

  for (let round = 0; round * perRound < events.length; round++) {
    const before = site.tally.done.size;
    const confirmed = Promise.all(
      events.slice(round * perRound, (round + 1) * perRound)
        .map((job) => site.bus.publish("job", job, { key: `${job % 64}` })),
    );
    await until(() => site.tally.done.size > before + 50, "work to be under way", PATIENCE);
    if (round % 2 === 1) await broker.restart();
    else {
      await kill(workers.shift()!);
      workers.push(await start());
    }
    await confirmed;
  }
  await site.allDone(events);
}

export async function hangingEvent(site: CrashSite): Promise<void> {
  const worker = await site.start({ hangsOn: 0 });
  // Enough that, where there are partitions, some share one with the event that hangs.
  const later = range(25).slice(1);
  for (const job of [0, ...later]) await site.bus.publish("job", job);
  await worker.waitForLine("started 0", PATIENCE);
  await site.allDone(later);
  // By the time that another event has made the round trip, those were acknowledged.
  await site.bus.publish("job", 100);
  await site.allDone([100]);
  await kill(worker);
  assert.ok(!site.tally.done.has(0));
  site.spawn();
  await site.allDone([0]);
}

export async function newGroup(site: CrashSite): Promise<void> {
  const worker = await site.start({ diesOn: [0] });
  await site.bus.publish("job", 0);
  assert.equal((await worker.waitForExit()).signal, "SIGKILL");
  for (const job of [1, 2, 3]) await site.bus.publish("job", job);
  site.spawn();
  await site.allDone(range(4));
}

export const poisonEvent = (site: CrashSite) => crashLoop(site, [3], { maxDeliveries: 4 });

/** The second starts only once the first has given up its slot, to run alone. */
export const twoPoisonEvents = (site: CrashSite) =>
  crashLoop(site, [1, 5], { maxDeliveries: 4, concurrency: 3 });

export const strayError = (death: WorkerPlan["death"]) => (site: CrashSite) =>
  crashLoop(site, [3], { maxDeliveries: 4, retry: { delay: "1m" } }, death);

async function crashLoop(
  site: CrashSite,
  poison: number[],
  options: ListenOptions,
  death?: WorkerPlan["death"],
): Promise<void> {
  const dead = await site.deadLetters();
  // The others outlast the wait for a stray error and the grace period after it.
  const work = death === "a rejection after its attempt" ? 700 : 20;
  const plan = { diesOn: poison, work, options, death };
  await kill(await site.start(plan));
  await Promise.all(range(8).map((job) => site.bus.publish("job", job)));

  const allDead = () => new Set(dead).size >= poison.length;
  while (!allDead()) {
    let ended = false;
    const worker = site.spawn(plan);
    worker.exited.then(() => ended = true);
    await until(() => ended || allDead(), "a crash or a dead letter", PATIENCE);
    if (ended && death) assert.match(worker.stderr, /stray/);
    else if (ended) assert.equal((await worker.exited).signal, "SIGKILL", worker.stderr);
    assert.ok(site.tally.fatalStarts <= poison.length * options.maxDeliveries!);
  }
  await site.allDone(range(8).filter((job) => !poison.includes(job)));
  assert.deepEqual(dead.toSorted(), poison.map(String));
}
