import assert from "node:assert/strict";
import { type Bus, type ListenOptions, type Message, Service } from "../../../mod.ts";
import { range } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { PATIENCE, plateau } from "../waiting.ts";

export const waitingEvents: Subject = new Subject("waiting events");
const extending = waitingEvents.with("durable", "extendsPrefetch");

const SMALL: ListenOptions = { concurrency: 2, prefetch: 4, retry: { delay: 10 * PATIENCE } };
const STOP_SOON = { grace: 200 };
const TOO_MANY = "too many events wait";

/** Each has a key of its own, so that every partition gets some. */
async function publishHealthy(client: Bus): Promise<void> {
  for (const n of range(8)) await client.publish("t", n, { key: `well-${n}` });
}

const LISTENERS: Record<string, (run: (message: Message) => void) => Service> = {
  "a listener": (run) => new Service("s").listen("t", run, SMALL),
  "a broadcast": (run) => new Service("s").listen("t", run, { ...SMALL, broadcast: true }),
  "a batch listener": (run) =>
    new Service("s").listenBatch("t", (all) => {
      // The healthy go first, as a throw makes the whole batch wait.
      all.toSorted((a, b) => Number(a.body === "sick") - Number(b.body === "sick")).forEach(run);
    }, { ...SMALL, size: 2, wait: 5 }),
};

for (const [name, listen] of Object.entries(LISTENERS)) {
  for (const key of ["sick", undefined]) {
    const waitFor = key ? "their key" : "a retry";
    extending.test(`in ${name}, those that await ${waitFor} hold up no other`, async (world) => {
      const healthy = new Set<unknown>(), seen = new Seen();
      const service = listen(({ body }) => {
        if (body === "sick") throw new Error("not now");
        if (!healthy.has(body)) seen.add(body);
        healthy.add(body);
      });
      const client = await world.clientOf(service, STOP_SOON);
      await Promise.all(range(40).map(() => client.publish("t", "sick", { key })));
      await publishHealthy(client);
      await seen.unordered(range(8));
    });
  }
}

extending.test("a key's events keep their order beyond prefetch", async (world) => {
  const [seen, healthy, gate] = [new Bodies(), new Seen(), world.gate()];
  const client = await world.clientOf(new Service("s").listen("t", async (message) => {
    if (message.key !== "slow") return healthy.add(message.body);
    await gate.opened;
    seen.listener(message);
  }, SMALL));
  await Promise.all(range(60).map((n) => client.publish("t", n, { key: "slow" })));
  await publishHealthy(client);
  await healthy.atLeast(8);
  gate.open();
  await seen.exactly(range(60));
});

extending.test("maxWaiting bounds them, with one warning", async (world) => {
  const started = new Seen();
  const service = new Service("s").listen("t", () => {
    started.add(1);
    throw new Error("not now");
  }, { ...SMALL, maxWaiting: 10 });
  const worker = await world.serve(service, STOP_SOON);
  const client = await world.connect();
  await Promise.all(range(60).map((n) => client.publish("t", n)));
  const warning = await world.logOf(worker).find(({ text }) => text === TOO_MANY);
  assert.deepEqual([warning.level, warning.pattern, warning.maxWaiting], ["warn", "t", 10]);
  const held = await plateau(() => started.items.length, "runs");
  assert.ok(held > 10 && held <= 10 + 1.5 * 4, `it took ${held}`);
  await worker.close();
  assert.equal(world.logOf(worker).items.filter(({ text }) => text === TOO_MANY).length, 1);
});

waitingEvents.with("durable", "extendsPrefetch", "heavy").test(
  "64 MiB bounds them too",
  async (world) => {
    const service = new Service("s").listen("t", () => Promise.reject(new Error("not now")), SMALL);
    const worker = await world.serve(service, STOP_SOON);
    const client = await world.connect();
    for (const _ of range(90)) await client.publish("t", new Uint8Array(900_000));
    const { waiting } = await world.logOf(worker).find(({ text }) => text === TOO_MANY);
    assert.ok(Number(waiting) >= 75 && Number(waiting) <= 81, `${waiting} waited`);
  },
);

extending.test("a listener that has work enough takes no more of them", async (world) => {
  const [started, gate] = [new Seen(), world.gate()];
  const busy = new Service("s").listen("t", () => (started.add(1), gate.opened), {
    ...SMALL,
    concurrency: 1,
    maxWaiting: 10,
  });
  const worker = await world.serve(busy, STOP_SOON);
  const client = await world.connect();
  await Promise.all(range(40).map((n) => client.publish("t", n, { key: "k" })));
  await plateau(() => started.items.length, "runs");
  gate.open();
  await started.atLeast(40);
  assert.ok(!world.logOf(worker).items.some(({ text }) => text === TOO_MANY));
});
