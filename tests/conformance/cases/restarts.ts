import assert from "node:assert/strict";
import { Service } from "../../../mod.ts";
import { range } from "../checks.ts";
import { Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { LEASE, pause } from "../waiting.ts";

export const restarts: Subject = new Subject("restarts");

for (const maxDeliveries of [1, 4]) {
  restarts.with("durable", "countsCrashes", "slow").test(
    `clean ones are no crashes, with maxDeliveries ${maxDeliveries}`,
    async (world) => {
      const dead = await world.deadLetters("s");
      const worker = await world.connect({ grace: 300 });
      const serve = async (started: Seen, until: Promise<void>) =>
        await worker.serve(new Service("s").listen("t", ({ body }) => {
          started.add(body);
          return until;
        }, { maxDeliveries, concurrency: 3 }));

      // In each life three events outlast the grace period, and the others never start.
      for (const life of range(6)) {
        const started = new Seen();
        const running = await serve(started, world.gate().opened);
        if (life === 0) await Promise.all(range(8).map((n) => worker.publish("t", n)));
        await started.atLeast(3);
        await running.stop();
      }
      const [started, gate] = [new Seen(), world.gate()];
      await serve(started, gate.opened);
      await started.atLeast(3);
      gate.open();
      await started.unordered(range(8));
      assert.deepEqual(dead.items, []);
    },
  );
}

restarts.with("durable", "extendsPrefetch", "heavy").test(
  "thousands that waited for their key are all handled after one",
  async (world) => {
    const [held, done] = [new Seen(), new Seen()];
    const worker = await world.connect({ grace: 300 });
    const running = await worker.serve(new Service("s").listen("t", ({ body }) => {
      held.add(body);
      return world.gate().opened;
    }));
    await Promise.all(range(3000).map((n) => worker.publish("t", n, { key: "k" })));
    // Every partition has one of these keys, so the last to start is behind all the others.
    await Promise.all(range(8).map((n) => worker.publish("t", -1, { key: `well-${n}` })));
    await held.atLeast(9);
    await running.stop();
    await worker.serve(new Service("s").listen("t", ({ body }) => body === -1 || done.add(body)));
    await done.unordered(range(3000));
  },
);

restarts.with("durable", "slow").test(
  "a run that ends long after its listener stopped warns of no block",
  async (world) => {
    const [steps, gate] = [new Seen(), world.gate()];
    const worker = await world.connect({ grace: 100, lease: LEASE });
    const running = await worker.serve(new Service("s").listen("t", async () => {
      steps.add("start");
      await gate.opened;
      steps.add("end");
    }));
    await worker.publish("t");
    await steps.first();
    await running.stop();
    await pause(1.1 * LEASE);
    gate.open();
    await steps.atLeast(2);
    await worker.close();
    assert.ok(!world.logOf(worker).items.some(({ text }) => text === "events may run twice"));
  },
);
