import assert from "node:assert/strict";
import { type Context, type Message, Service } from "../../../mod.ts";
import { range } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { pause, plateau } from "../waiting.ts";

export const order: Subject = new Subject("order");

order.test("each key runs one at a time and in order, while keys overlap", async (world) => {
  const keys = ["a", "b", "c", "d"];
  const steps = new Seen<{ key?: string; step: string }>();
  const allStarted = world.gate();
  const client = await world.clientOf(new Service("s").listen("t", async ({ key, body }) => {
    steps.add({ key, step: `start ${body}` });
    await allStarted.opened;
    await pause(Number(body) % 3);
    steps.add({ key, step: `end ${body}` });
  }));
  await Promise.all(range(25).flatMap((n) => keys.map((key) => client.publish("t", n, { key }))));
  await steps.atLeast(keys.length);
  allStarted.open();
  const all = await steps.atLeast(200);
  for (const key of keys) {
    const ofKey = all.filter((each) => each.key === key).map(({ step }) => step);
    assert.deepEqual(ofKey, range(25).flatMap((n) => [`start ${n}`, `end ${n}`]));
  }
});

for (const concurrency of [1, 5, undefined]) {
  const limit = concurrency ?? 32;
  order.test(`concurrency ${concurrency ?? "unset"} runs ${limit} at once`, async (world) => {
    const [started, gate] = [new Bodies(), world.gate()];
    const client = await world.clientOf(new Service("s").listen("t", async (message) => {
      started.listener(message);
      await gate.opened;
    }, { concurrency }));
    await Promise.all(range(50).map((n) => client.publish("t", n)));
    await started.atLeast(limit);
    assert.equal(await plateau(() => started.items.length, "listeners started"), limit);
    gate.open();
    await started.unordered(range(50));
  });
}

order.test("the config overrides a listener's options", async (world) => {
  const [started, gate] = [new Bodies(), world.gate()];
  const service = new Service("s").listen("t", async (message) => {
    started.listener(message);
    await gate.opened;
  }, { concurrency: 1 });
  await world.serve(service, { listeners: { "s/t": { concurrency: 3 } } });
  const client = await world.connect();
  await Promise.all(range(3).map((n) => client.publish("t", n)));
  await started.unordered(range(3));
});

order.test("a stuck event holds up no other key", async (world) => {
  const [done, gate] = [new Bodies(), world.gate()];
  const client = await world.clientOf(new Service("s").listen("t", async (message) => {
    if (message.key === "stuck") await gate.opened;
    done.listener(message);
  }));
  await client.publish("t", "stuck", { key: "stuck" });
  await Promise.all(range(50).map((n) => client.publish("t", n, { key: `k${n}` })));
  await done.unordered(range(50));
});

order.with("durable").test("a backlog far beyond prefetch arrives in order", async (world) => {
  const [seen, gate] = [new Bodies(), world.gate()];
  const client = await world.clientOf(new Service("s").listen("t", async (message) => {
    await gate.opened;
    seen.listener(message);
  }, { concurrency: 2, prefetch: 4 }));
  await Promise.all(range(100).map((n) => client.publish("t", n, { key: "k" })));
  gate.open();
  await seen.exactly(range(100));
});

order.test("listeners that feed each other do not deadlock", async (world) => {
  const leaves = new Bodies();
  const pass = (to: string) => async (message: Message<number>, context: Context) => {
    if (message.body === 0) return leaves.listener(message);
    await Promise.all(range(2).map(() => context.publish(to, message.body - 1)));
  };
  const tight = { concurrency: 1, prefetch: 2 };
  await world.serve(new Service("ping").listen("ping", pass("pong"), tight));
  const client = await world.clientOf(new Service("pong").listen("pong", pass("ping"), tight));
  await client.publish("ping", 6);
  await leaves.exactly(range(64).map(() => 0));
});

order.with("heavy").test(
  "50,000 unawaited publishes all arrive, in order for one key",
  async (world) => {
    const seen = new Bodies();
    const client = await world.clientOf(new Service("s").listen("t", seen.listener));
    await Promise.all(range(50_000).map((n) => client.publish("t", n, { key: "k" })));
    // In stages, so that the case asks for progress and not for speed.
    for (const stage of range(10)) await seen.atLeast(5_000 * (stage + 1));
    assert.equal(seen.items.findIndex((body, index) => body !== index), -1);
    assert.equal(seen.items.length, 50_000);
  },
);
