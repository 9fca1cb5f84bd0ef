// What every durable adapter must survive. Workers are real processes, ended by SIGKILL.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest } from "../brokers/mod.ts";
import type { DenoProcess } from "../support/process.ts";
import { until } from "../support/until.ts";
import { crashSite } from "./crash_site.ts";

export interface CrashOptions {
  /** The adapter's capability of that name. */
  readonly countsDeliveries: boolean;
  /** The shortest lease that the broker honours, in milliseconds. */
  readonly lease?: number;
}

const range = (length: number) => Array.from({ length }, (_, index) => index);
const kill = (worker: DenoProcess) => worker[Symbol.asyncDispose]();

/** Registers the crash tests for the broker that tests/brokers starts as `name`. */
export function crashTests(name: string, { countsDeliveries, lease = 1000 }: CrashOptions): void {
  brokerTest(
    name,
    `${name}: no confirmed event is lost as workers and the broker die`,
    async () => {
      await using site = await crashSite(name, lease);
      const start = () => site.start({ work: 5 });
      const workers = await Promise.all([start(), start()]);
      const events = range(10_000);
      const perRound = 2000;

      for (let round = 0; round * perRound < events.length; round++) {
        const before = site.jobs("done").length;
        const confirmed = Promise.all(
          events.slice(round * perRound, (round + 1) * perRound)
            .map((job) => site.bus.publish("job", job, { key: `${job % 64}` })),
        );
        await until(() => site.jobs("done").length > before + 50, "work to be under way", 90_000);
        if (round % 2 === 1) await site.broker.restart();
        else {
          await kill(workers.shift()!);
          workers.push(await start());
        }
        await confirmed;
      }
      await site.allDone(events);
    },
  );

  brokerTest(
    name,
    `${name}: an event that hangs comes again, though a later one finished`,
    async () => {
      await using site = await crashSite(name, lease);
      const worker = await site.start({ hangsOn: 0 });
      for (const job of range(2)) await site.bus.publish("job", job);
      await worker.waitForLine("started 0");
      await site.allDone([1]);
      // By the time that another event has made the round trip, the first was acknowledged.
      await site.bus.publish("job", 2);
      await site.allDone([2]);
      await kill(worker);
      assert.ok(!site.jobs("done").includes(0));
      site.spawn();
      await site.allDone([0]);
    },
  );

  brokerTest(name, `${name}: a new group that dies on its first event misses nothing`, async () => {
    await using site = await crashSite(name, lease);
    const worker = await site.start({ diesOn: 0 });
    await site.bus.publish("job", 0);
    assert.equal((await worker.waitForExit()).signal, "SIGKILL");
    for (const job of [1, 2, 3]) await site.bus.publish("job", job);
    site.spawn();
    await site.allDone(range(4));
  });

  const title = `${name}: an event that kills its process is dead-lettered, and alone`;
  if (!countsDeliveries) {
    return Deno.test.ignore(`${title} (skipped: the broker counts no deliveries)`, () => {});
  }
  brokerTest(name, title, async () => {
    await using site = await crashSite(name, lease);
    const dead: string[] = [];
    await site.bus.serve(
      new Service("morgue")
        .listen<Uint8Array>("dead.>", ({ body }) => dead.push(new TextDecoder().decode(body))),
    );
    const poison = 3, maxDeliveries = 4;
    const plan = { diesOn: poison, work: 20, options: { maxDeliveries } };
    await kill(await site.start(plan));
    await Promise.all(range(8).map((job) => site.bus.publish("job", job)));

    while (dead.length === 0) {
      let ended = false;
      const worker = site.spawn(plan);
      worker.exited.then(() => ended = true);
      await until(() => ended || dead.length > 0, "a crash or a dead letter", 90_000);
      if (ended) assert.equal((await worker.exited).signal, "SIGKILL", worker.stderr);
      assert.ok(site.jobs("started").filter((job) => job === poison).length <= maxDeliveries);
    }
    await site.allDone(range(8).filter((job) => job !== poison));
    assert.deepEqual(dead, [`${poison}`]);
  });
}
