import assert from "node:assert/strict";
import { Reject, Service } from "../../../mod.ts";
import { range, utf8 } from "../checks.ts";
import { Bodies, Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { plateau } from "../waiting.ts";

export const deadLetters: Subject = new Subject("dead letters");

function refuse(): never {
  throw new Reject("refused");
}

deadLetters.test("the last failure sends the original bytes and the story to dead.<group>", async (world) => {
  const [attempts, dead] = [new Seen<number>(), await world.deadLetters("s")];
  const client = await world.clientOf(new Service("s").listen("job.*", ({ attempt }) => {
    attempts.add(attempt);
    throw new Error("line one\nliné two");
  }, { retry: { delay: 1 } }));
  await client.publish("job.a", { n: 1 }, { id: "x", key: "k", headers: { tenant: "é" } });
  const { topic, body, id, key, headers } = await dead.first();
  assert.deepEqual([topic, body, id, key], ["dead.s", utf8('{"n":1}'), "x", "k"]);
  const { "waybill-dead-error": error, ...others } = headers;
  assert.match(error, /line one\nliné two/);
  assert.deepEqual(others, {
    "tenant": "é",
    "waybill-dead-topic": "job.a",
    "waybill-dead-group": "s",
    "waybill-dead-pattern": "job.*",
    "waybill-dead-attempts": "3",
    "waybill-dead-content-type": "application/json",
  });
  await attempts.exactly([1, 2, 3]);
});

deadLetters.test("Reject skips the retries, is logged, and frees the key", async (world) => {
  const [seen, dead] = [new Bodies(), await world.deadLetters("s")];
  const worker = await world.serve(new Service("s").listen("t", (message) => {
    seen.listener(message);
    if (message.body === "secret") refuse();
  }));
  for (const body of ["secret", "good"]) await worker.publish("t", body, { key: "k" });
  await seen.exactly(["secret", "good"]);
  assert.equal((await dead.first()).headers["waybill-dead-attempts"], "1");
  const entry = await world.logOf(worker).find(({ text }) => text === "dead letter");
  assert.equal(entry.level, "error");
  assert.doesNotMatch(Deno.inspect(entry), /secret/);
});

deadLetters.test("with no listener for them, the bus stays usable", async (world) => {
  const worker = await world.serve(
    new Service("s").listen("t", refuse).listen("ask", () => "fine"),
  );
  await worker.publish("nobody");
  await worker.publish("t");
  await world.logOf(worker).find(({ text }) => text === "dead letter");
  assert.equal(await worker.request("ask"), "fine");
});

deadLetters.with("durable").test(
  "they are kept until a listener comes, and acknowledged",
  async (world) => {
    const seen = new Bodies();
    const service = new Service("s").listen("t", (message) => {
      seen.listener(message);
      refuse();
    });
    const worker = await world.serve(service);
    for (const n of range(3)) await worker.publish("t", n, { key: "k" });
    await seen.atLeast(3);
    await worker.close();

    const kept = new Bodies();
    await world.serve(new Service("undertaker").listen("dead.>", kept.listener));
    await kept.exactly(["0", "1", "2"].map(utf8));
    await (await world.serve(service)).publish("t", 3, { key: "k" });
    await seen.exactly(range(4));
  },
);

deadLetters.test("one that fails again in a dead listener never loops", async (world) => {
  const seen = new Seen<string>();
  const client = await world.clientOf([
    new Service("s").listen("t", refuse),
    new Service("undertaker").listen("dead.>", ({ id }) => {
      seen.add(id);
      refuse();
    }),
  ]);
  for (const id of ["a", "b", "c"]) {
    await client.publish("t", 1, { id, key: "k" });
    await seen.find((each) => each === id);
  }
  await plateau(() => seen.items.length, "dead letters");
  await seen.exactly(["a", "b", "c"]);
});

deadLetters.test("a replay with the old id reaches only the group that failed", async (world) => {
  const [mended, healthy, dead] = [new Bodies(), new Bodies(), await world.deadLetters("failing")];
  let broken = true;
  const client = await world.clientOf([
    new Service("healthy").listen("t", healthy.listener),
    new Service("failing").listen("t", (message) => broken ? refuse() : mended.listener(message)),
  ]);
  await client.publish("t", "job", { key: "k" });
  const { id, key, body, headers } = await dead.first();
  broken = false;
  const original = JSON.parse(new TextDecoder().decode(body as Uint8Array));
  await client.publish(headers["waybill-dead-topic"], original, {
    id,
    key,
    group: headers["waybill-dead-group"],
  });
  await client.publish("t", "last", { key });
  await mended.exactly(["job", "last"]);
  await healthy.exactly(["job", "last"]);
});
