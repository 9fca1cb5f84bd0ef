import assert from "node:assert/strict";
import { Service } from "../../../mod.ts";
import { failure, later, range } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { eventually, LEASE, PATIENCE, pause } from "../waiting.ts";

export const stopping: Subject = new Subject("stopping");

stopping.test("running listeners finish, publish and reply; nothing is redelivered", async (world) => {
  const [started, out, gate] = [new Bodies(), new Bodies(), world.gate()];
  const service = new Service("s").listen("t", async (message, context) => {
    started.listener(message);
    await gate.opened;
    context.publish("out", message.body);
    return context.signal.aborted ? "aborted" : "answer";
  });
  const worker = await world.serve(service);
  const client = await world.serve(new Service("reader").listen("out", out.listener));
  await client.publish("t", "event", { key: "k" });
  const call = later(client.request("t", "call", { timeout: PATIENCE }));
  await started.atLeast(2);
  const closing = worker.close();
  await pause(100);
  gate.open();
  await closing;
  assert.equal(await call, "answer");
  await out.unordered(["event", "call"]);

  await world.serve(service);
  await client.publish("t", "last", { key: "k" });
  await started.find((body) => body === "last");
  await started.unordered(["event", "call", "last"]);
});

stopping.test("waiting events go back to a durable broker, and are run where there is none", async (world) => {
  const [started, witness, gate] = [new Bodies(), new Bodies(), world.gate()];
  const service = new Service("s").listen("t", async (message) => {
    started.listener(message);
    await gate.opened;
  }, { concurrency: 1 });
  const worker = await world.serve([service, new Service("witness").listen("t", witness.listener)]);
  const client = await world.connect();
  await Promise.all(range(20).map((n) => client.publish("t", n)));
  await Promise.all([started.first(), witness.atLeast(20)]);
  const closing = worker.close();
  await pause(100);
  gate.open();
  await closing;
  assert.equal(started.items.length, world.capabilities.durable ? 1 : 20);
  await world.serve(service);
  await started.unordered(range(20));
});

stopping.with("durable").test("an event in a retry wait goes back to the broker", async (world) => {
  const [failed, inherited] = [new Bodies(), new Bodies()];
  const worker = await world.serve(
    new Service("s").listen("t", (message) => {
      failed.listener(message);
      throw new Error("not here");
    }, { retry: { delay: "1h" } }),
    { grace: "1h" },
  );
  await worker.publish("t", 1);
  await failed.first();
  await worker.close();
  await world.serve(new Service("s").listen("t", inherited.listener));
  await inherited.exactly([1]);
});

stopping.test("services of one bus still serve each other while it drains", async (world) => {
  const [started, out, gate] = [new Bodies(), new Bodies(), world.gate()];
  await world.serve(new Service("far").listen("far", () => "far"));
  const worker = await world.serve([
    new Service("near").listen("near", () => "near"),
    new Service("s").listen("t", async (message, context) => {
      started.listener(message);
      await gate.opened;
      out.add([await context.request("near"), await context.request("far")]);
    }),
  ]);
  await worker.publish("t");
  await started.first();
  const closing = worker.close();
  await pause(100);
  gate.open();
  await closing;
  assert.deepEqual(out.items, [["near", "far"]]);
});

stopping.test("at the end of the grace, signals abort and open calls fail", async (world) => {
  const [signals, never] = [new Seen<AbortSignal>(), world.gate()];
  const worker = await world.serve(
    new Service("s").listen("t", async (_, { signal }) => {
      signals.add(signal);
      await never.opened;
    }),
    { grace: 100, lease: LEASE },
  );
  const client = await world.connect();
  await client.publish("t", "event");
  const call = later(client.request("t", "call", { timeout: "1h" }));
  await signals.atLeast(2);
  await worker.close();
  assert.deepEqual(signals.items.map((signal) => signal.aborted), [true, true]);
  await failure(call, "closed", "unavailable");
  if (world.capabilities.durable) {
    const inherited = new Bodies();
    await world.serve(new Service("s").listen("t", inherited.listener));
    await inherited.exactly(["event"]);
  } else {
    const dropped = await world.logOf(worker).find(({ text }) => text === "messages dropped");
    assert.ok(Number(dropped.count) >= 1);
  }
});

stopping.test("close flushes publishes that were not awaited", async (world) => {
  const seen = new Bodies();
  const client = await world.clientOf(new Service("s").listen("t", seen.listener));
  const sends = range(200).map((n) => later(client.publish("t", n, { key: "k" })));
  await client.close();
  await Promise.all(sends);
  await seen.exactly(range(200));
});

stopping.test("close is safe to call twice, and afterwards all fails with closed", async (world) => {
  const bus = await world.connect();
  await Promise.all([bus.close(), bus.close()]);
  await failure(bus.publish("t"), "closed");
  await failure(bus.request("t"), "closed");
  await failure(bus.gather("t"), "closed");
  await failure(bus.stream("t").next(), "closed");
  await failure(bus.serve(new Service("s").listen("t", () => {})), "closed");
});

stopping.test("one service can stop and start again while its bus goes on", async (world) => {
  const seen = new Seen();
  const version = (n: number) => new Service("s").listen("t", ({ body }) => seen.add([n, body]));
  const worker = await world.serve(new Service("other").listen("ask", () => "fine"));
  const client = await world.connect();
  for (const n of range(2)) {
    const served = await worker.serve(version(n));
    await client.publish("t", n);
    await seen.atLeast(n + 1);
    await served.stop();
    assert.equal(await client.request("ask"), "fine");
  }
  await seen.exactly([[0, 0], [1, 1]]);
});

stopping.with("durable").test(
  "instances that come and go under load lose nothing",
  async (world) => {
    const handled = new Set();
    const service = new Service("s").listen("t", async ({ body }) => {
      await pause(2);
      handled.add(body);
    }, { concurrency: 4 });
    const client = await world.connect();
    let worker = await world.serve(service);
    for (const round of range(3)) {
      await Promise.all(
        range(100).map((n) => client.publish("t", 100 * round + n, { key: `k${n % 10}` })),
      );
      [worker] = await Promise.all([world.serve(service), worker.close()]);
    }
    await eventually(() => handled.size === 300, () => `300 events; saw ${handled.size}`);
  },
);
