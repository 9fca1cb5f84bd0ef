import assert from "node:assert/strict";
import { jsonSchema, type Message, type Middleware, Service, topic } from "../../../mod.ts";
import { failure, range, utf8 } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { LEASE } from "../waiting.ts";

export const batches: Subject = new Subject("batches");

const bodiesOf = (messages: Message[]) => messages.map(({ body }) => body);

batches.test("a full batch goes at once, in order, even beyond the concurrency", async (world) => {
  const seen = new Seen();
  const client = await world.clientOf(
    new Service("s").listenBatch("t", (all) => seen.add(bodiesOf(all)), {
      size: 50,
      wait: "1h",
      concurrency: 1,
    }),
  );
  await Promise.all(range(100).map((n) => client.publish("t", n, { key: "k" })));
  await seen.exactly([range(50), range(100).slice(50)]);
});

batches.test("a batch that is not full goes after its wait", async (world) => {
  const seen = new Seen();
  const client = await world.clientOf(
    new Service("s").listenBatch("t", (all) => seen.add(bodiesOf(all)), { size: 10, wait: 50 }),
  );
  await client.publish("t", 1);
  await seen.exactly([[1]]);
});

batches.test("invalid items are dead-lettered first", async (world) => {
  const [seen, dead] = [new Seen(), await world.deadLetters("s")];
  const counted = topic("t", { body: jsonSchema<number>({ type: "integer" }) });
  const client = await world.clientOf(
    new Service("s").listenBatch(counted, (all) => bodiesOf(all).forEach(seen.add), {
      size: 3,
      wait: 50,
    }),
  );
  await Promise.all([1, "bad", 2].map((body) => client.publish("t", body, { key: "k" })));
  await seen.exactly([1, 2]);
  assert.deepEqual((await dead.first()).body, utf8('"bad"'));
});

batches.test("when a batch throws, its items are retried singly", async (world) => {
  const [seen, dead] = [new Seen<string>(), await world.deadLetters("s")];
  const client = await world.clientOf(new Service("s").listenBatch("t", (all) => {
    seen.add(all.map(({ body, attempt }) => `${body}${attempt}`).join(" "));
    if (bodiesOf(all).includes("b")) throw new Error("no b");
  }, { size: 3, wait: "1h", retry: { delay: 1 } }));
  await Promise.all(["a", "b", "c"].map((body) => client.publish("t", body, { key: "k" })));
  await seen.exactly(["a1 b1 c1", "a2", "b2", "b3", "c2"]);
  await dead.first();
  assert.deepEqual(bodiesOf(dead.items), [utf8('"b"')]);
});

batches.test("middleware sees each message", async (world) => {
  const seen = new Seen();
  const double: Middleware = {
    receive: (message, next) => next({ ...message, body: 2 * Number(message.body) }),
  };
  const client = await world.clientOf(
    new Service("s").use(double).listenBatch("t", (all) => seen.add(bodiesOf(all)), {
      size: 3,
      wait: "1h",
    }),
  );
  await Promise.all([1, 2, 3].map((n) => client.publish("t", n, { key: "k" })));
  await seen.exactly([[2, 4, 6]]);
});

batches.test("a call never reaches a batch listener", async (world) => {
  const seen = new Seen();
  const client = await world.clientOf(
    new Service("s").listenBatch("t", (all) => seen.add(bodiesOf(all)), { size: 1, wait: 1 }),
  );
  await failure(client.request("t", "call", { timeout: 500 }), "no_listener", "timeout");
  await client.publish("t", "event");
  await seen.exactly([["event"]]);
});

batches.with("durable").test("a batch is acknowledged only once it is handled", async (world) => {
  const [started, seen, never] = [new Seen(), new Seen(), world.gate()];
  const options = { size: 3, wait: "1h" };
  const worker = await world.serve(
    new Service("s").listenBatch("t", async (all) => {
      started.add(all);
      await never.opened;
    }, options),
    { grace: 50, lease: LEASE },
  );
  await Promise.all(range(3).map((n) => worker.publish("t", n, { key: "k" })));
  await started.first();
  await worker.close();
  await world.serve(
    new Service("s").listenBatch("t", (all) => bodiesOf(all).forEach(seen.add), {
      size: 3,
      wait: 50,
    }),
  );
  await seen.unordered(range(3));
});

batches.test("stopping loses no part of an unfilled batch", async (world) => {
  const [seen, witness] = [new Seen(), new Bodies()];
  const service = (wait: string) =>
    new Service("s").listenBatch("t", (all) => bodiesOf(all).forEach(seen.add), { size: 10, wait });
  const worker = await world.serve([
    service("1h"),
    new Service("witness").listen("t", witness.listener),
  ]);
  await Promise.all(range(3).map((n) => worker.publish("t", n)));
  await witness.atLeast(3);
  await worker.close();
  await world.serve(service("50ms"));
  await seen.unordered(range(3));
});
