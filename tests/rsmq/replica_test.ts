// A primary and its replica, with no Sentinel.
import assert from "node:assert/strict";
import { Reject, Service } from "../../mod.ts";
import { brokerTest, startProxy } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { startPair } from "./pair.ts";

const WAITING = "waiting for Redis's replicas";

function watched(promise: Promise<unknown>) {
  const state = { settled: false, done: promise.finally(() => state.settled = true) };
  return state;
}

brokerTest("rsmq", "with minCopies", async ({ step }) => {
  await using pair = await startPair();
  const { primary, replica } = pair;
  await using replication = await startProxy(primary.port);
  await replica.redis.replicaof("127.0.0.1", replication.port);
  const broker = { url: primary.url, minCopies: 2, lease: 3000 };
  const queueOf = async (group: string) => (await primary.redis.keys(`rsmq:${group}-*:Q`))[0];
  const lengthOf = async (group: string, { redis } = primary) =>
    await redis.zcard((await queueOf(group)).slice(0, -2));
  const cutOff = () => (replication.swallow(), { [Symbol.dispose]: replication.heal });

  await step("a publish waits for the replica, is stored once, and stops no call", async () => {
    await using bus = await loggedBus(broker);
    await (await bus.serve(new Service("idle").listen("t", () => {}))).stop();
    await bus.serve(new Service("echo").listen("echo", ({ body }) => body));
    using _ = cutOff();
    const sent = watched(bus.publish("t", 1));
    await bus.logged(WAITING);
    assert.equal(await bus.request("echo", 2), 2);
    assert.equal(sent.settled, false);
    replication.heal();
    await sent.done;
    assert.deepEqual([await lengthOf("idle", replica), await lengthOf("idle")], [1, 1]);
  });

  await step(
    "a new group waits, in each bus that declares it, and an old one does not",
    async () => {
      await using first = await loggedBus(broker);
      await using second = await loggedBus(broker);
      using _ = cutOff();
      const servings = [];
      for (const bus of [first, second]) {
        servings.push(watched(bus.serve(new Service("new").listen("u", () => {}))));
        await bus.logged(WAITING);
      }
      await first.serve(new Service("idle").listen("t", () => {}));
      await until(async () => await lengthOf("idle") === 0, "the old group's event to be handled");
      assert.deepEqual(servings.map(({ settled }) => settled), [false, false]);
      replication.heal();
      await Promise.all(servings.map(({ done }) => done));
      assert.equal(await replica.redis.scard("rsmq:waybill::groups:u"), 1);
      assert.equal(await primary.redis.exists("rsmq:waybill::unreplicated"), 0);
    },
  );

  await step("an event is kept until the replica has its dead letter", async () => {
    await using bus = await loggedBus(broker);
    const gate = Promise.withResolvers<void>();
    await bus.serve(new Service("picky").listen("v", async () => {
      await gate.promise;
      throw new Reject("no");
    }));
    await bus.publish("v", 1);
    using _ = cutOff();
    gate.resolve();
    await bus.logged(WAITING);
    assert.equal(await lengthOf("picky"), 1);
    replication.heal();
    await until(async () => await lengthOf("picky") === 0, "the acknowledgement");
    assert.equal(await lengthOf("dead_picky", replica), 1);
  });

  await step("a publish that too few servers can have fails", async () => {
    await using bus = await loggedBus({ ...broker, minCopies: 3, sendTimeout: 300 });
    await assert.rejects(bus.publish("t", 1), { code: "unavailable" });
  });

  await step("left out, a server that has a replica is warned of", async () => {
    const warned = [];
    for (const minCopies of [undefined, 1, 2]) {
      await using bus = await loggedBus({ url: primary.url, minCopies });
      warned.push(bus.entries.some(({ text }) => /failover can lose/.test(`${text}`)));
    }
    assert.deepEqual(warned, [true, false, false]);
  });
});

brokerTest("rsmq", "buses that write no event follow a failover behind one name", async () => {
  await using pair = await startPair();
  const { url } = pair;
  // With so long a lease, only its calls can tell it.
  await using caller = await loggedBus({ url, lease: "1h" });
  await using idle = await loggedBus({ url, lease: 1500 });
  await using listener = await loggedBus({ url, lease: 1500 });
  const everyone = recorder("news", { broadcast: true });
  await listener.serve(everyone.service, new Service("s").listen("ask", () => "yes"));
  await pair.failOver();
  await Promise.all([idle, listener].map((bus) => bus.logged("broker is back")));

  await assert.rejects(caller.request("ask"), { code: "unavailable", message: /replica/ });
  assert.equal(await caller.request("ask"), "yes");
  assert.equal(await idle.request("ask"), "yes");
  await idle.publish("news", 1);
  assert.deepEqual(await everyone.bodies(1), [1]);

  // A replica that is named on purpose can still be read.
  await using reader = await loggedBus(pair.primary.url);
  await pair.primary.redis.client("KILL", "TYPE", "pubsub");
  await reader.logged("broker is back");
  assert.deepEqual(reader.entries.filter(({ level }) => level === "error"), []);
});
