import assert from "node:assert/strict";
import { Service } from "../../../mod.ts";
import { failure, range, utf8 } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { LEASE, PATIENCE } from "../waiting.ts";

export const capabilities: Subject = new Subject("capabilities");

for (const required of ["durable", "partitioned"] as const) {
  capabilities.test(`requiring "${required}" is refused unless it is declared`, async (world) => {
    const bus = await world.connect();
    const serving = bus.serve(new Service("s").listen("t", () => "ran", { requires: [required] }));
    if (world.capabilities[required]) {
      await serving;
      assert.equal(await bus.request("t"), "ran");
    } else assert.match((await failure(serving, "config")).message, new RegExp(required));
  });
}

capabilities.test("events wait for an absent group exactly if durable is declared", async (world) => {
  const [seen, witness] = [new Bodies(), new Bodies()];
  const service = new Service("s").listen("t", seen.listener);
  const client = await world.clientOf(new Service("witness").listen("t", witness.listener));
  await (await world.serve(service)).close();
  await Promise.all(range(10).map((n) => client.publish("t", n, { key: "k" })));
  await witness.atLeast(10);
  await world.serve(service);
  await client.publish("t", 10, { key: "k" });
  await seen.exactly(world.capabilities.durable ? range(11) : [10]);
});

capabilities.with("partitioned").test(
  "a key stays with one instance, from any sender",
  async (world) => {
    const seen = new Seen<{ key?: string; instance: number }>();
    for (const instance of range(2)) {
      await world.serve(new Service("s").listen("t", ({ key }) => seen.add({ key, instance })));
    }
    const senders = [await world.connect(), await world.connect()];
    const send = (n: number) => senders[n % 2].publish("t", n, { key: `k${n % 41}` });
    await Promise.all(range(246).map(send));
    const handled = await seen.atLeast(246);
    assert.equal(new Set(handled.map(({ key, instance }) => `${key} ${instance}`)).size, 41);
    assert.equal(new Set(handled.map(({ instance }) => instance)).size, 2);
  },
);

capabilities.test("a call to nobody fails with no_listener if declared, else timeout", async (world) => {
  const client = await world.clientOf(new Service("s").listen("other", () => {}));
  const detects = world.capabilities.detectsNoListener;
  const options = { timeout: detects ? PATIENCE : 500 };
  const code = detects ? "no_listener" : "timeout";
  assert.match((await failure(client.request("nobody", 1, options), code)).message, /nobody/);
  await failure(client.stream("nobody", 1, options).next(), code);
});

capabilities.with("detectsNoListener").test(
  "a listener that has left is no listener",
  async (world) => {
    const worker = await world.serve(new Service("s").listen("t", () => "here"));
    const client = await world.connect();
    assert.equal(await client.request("t"), "here");
    await worker.close();
    await failure(client.request("t", 1, { timeout: PATIENCE }), "no_listener");
  },
);

capabilities.with("detectsNoGroup").test(
  "an event for an absent group is reported, though another group listens",
  async (world) => {
    const client = await world.clientOf(new Service("other").listen("t", () => {}));
    await client.publish("t", 1, { group: "absent" });
    const texts = world.logOf(client).items.map(({ text }) => text);
    assert.ok(texts.includes("no group receives this topic"), `it logged only: ${texts}`);
  },
);

capabilities.with("durable", "proxy", "slow").test(
  "maxDeliveries holds exactly if crashes or deliveries are counted",
  async (world) => {
    const [runs, never] = [new Seen<string>(), world.gate()];
    const service = (name: string) =>
      new Service("s").listen("t", async () => {
        runs.add(name);
        await never.opened;
      }, { maxDeliveries: 1 });
    await world.serve(service("lost"), { lease: LEASE, grace: 100 });
    const dead = await world.deadLetters("s");
    await (await world.connect()).publish("t", "poison");
    await runs.first();
    world.link.swallow();
    await world.serve(service("heir"), { lease: LEASE });
    if (world.capabilities.countsCrashes || world.capabilities.countsDeliveries) {
      assert.deepEqual((await dead.first()).body, utf8('"poison"'));
      await runs.exactly(["lost"]);
    } else await runs.exactly(["lost", "heir"]);
  },
);
