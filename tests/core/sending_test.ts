import assert from "node:assert/strict";
import { Service, topic } from "../../mod.ts";
import { until } from "../support/until.ts";
import { nextTurn, open, slowSchema } from "./setup.ts";

Deno.test("a schema can make a call of its own while it checks a message", async () => {
  await using bus = (await open()).bus;
  const body = slowSchema(() => nextTurn().then(() => bus.request("stock")));
  let heard = false;
  await bus.serve(new Service("s").listen("stock", () => 1).listen("a", () => heard = true));
  const sent = bus.publish(topic("a", { body }));
  await until(() => heard, "the event");
  await sent;
});

Deno.test("a slow schema keeps the order of its key, and of its topic without one", async () => {
  await using bus = (await open()).bus;
  const slow = topic("a.slow", { body: slowSchema(nextTurn) });
  const heard: unknown[] = [];
  await bus.serve(new Service("s").listen("a.*", ({ body }) => heard.push(body)));
  await Promise.all([bus.publish(slow, 1, { key: "k" }), bus.publish("a.quick", 2, { key: "k" })]);
  await Promise.all([bus.publish(slow, 3), bus.publish("a.slow", 4)]);
  await until(() => heard.length === 4, "all four");
  assert.deepEqual(heard, [1, 2, 3, 4]);
});

Deno.test("calls reach the plain listener of a group that also has a batch one", async () => {
  await using bus = (await open()).bus;
  await bus.serve(new Service("s").listenBatch("a", () => {}, { size: 1, wait: 0 }));
  await bus.serve(new Service("s").listen("a", () => "answer"));
  for (const key of [undefined, undefined, ..."abcdefgh"]) {
    assert.equal(await bus.request("a", undefined, { key }), "answer");
  }
});
