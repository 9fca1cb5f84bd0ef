import assert from "node:assert/strict";
import { connect, jsonSchema, Service, topic } from "../../mod.ts";
import { until } from "../support/until.ts";

Deno.test("a listener on a list takes each topic, by that topic's own schema", async () => {
  await using bus = await connect({ broker: "memory://lists" });
  const count = topic("count", { body: jsonSchema({ type: "number" }) });
  await bus.serve(new Service("s").listen([count, "notes.*"], ({ topic, body }) => [topic, body]));
  assert.deepEqual(await bus.request("count", 1), ["count", 1]);
  assert.deepEqual(await bus.request("notes.a", "text"), ["notes.a", "text"]);
  await assert.rejects(bus.request("count", "text"), { code: "invalid" });
});

Deno.test("a batch listener on a list gets a batch for each topic", async () => {
  await using bus = await connect({ broker: "memory://batch-lists" });
  const batches = [];
  const keep = (messages) => batches.push(messages.map(({ topic }) => topic).join());
  await bus.serve(new Service("s").listenBatch(["a", "b"], keep, { size: 2, wait: "1h" }));
  for (const name of ["a", "b", "a", "b"]) await bus.publish(name);
  await until(() => batches.length === 2, "two batches");
  assert.deepEqual(batches, ["a,a", "b,b"]);
});

Deno.test("a list that is empty, overlaps or has a bad topic is refused whole", async () => {
  const service = new Service("s").listen(["dead.>", "*.x"], () => {});
  const refusals = [[[], /empty/], [["a", "b.*", "b.c"], /overlap/], [["a", "b c"], /b c/]];
  for (const [list, message] of refusals) {
    assert.throws(() => service.listen(list, () => {}), { code: "config", message });
  }
  await using bus = await connect({ broker: "memory://refused-lists" });
  await bus.serve(service);
  await assert.rejects(bus.request("a"), { code: "no_listener" });
});
