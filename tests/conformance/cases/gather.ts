import assert from "node:assert/strict";
import { Service } from "../../../mod.ts";
import { range } from "../checks.ts";
import { Seen } from "../seen.ts";
import { Subject } from "../subject.ts";
import { aborted, PATIENCE } from "../waiting.ts";

export const gather: Subject = new Subject("gather");

gather.test("each group and each broadcast listener answers once, errors included", async (world) => {
  for (const _ of range(2)) {
    await world.serve([
      new Service("shared").listen("t", () => "one"),
      new Service("each").listen("t", () => "all", { broadcast: true }),
      new Service("broken").listen("t", () => Promise.reject(new Error("no"))),
    ]);
  }
  const client = await world.connect();
  const results = await client.gather("t", 1, { count: 4, timeout: PATIENCE });
  assert.deepEqual(
    results.map((each) => `${each.group} ${each.error ? each.error.code : each.answer}`).sort(),
    ["broken remote", "each all", "each all", "shared one"],
  );
});

gather.test("count ends it, and cancels those still running", async (world) => {
  const [started, cancelled] = [world.gate(), new Seen()];
  const client = await world.clientOf([
    new Service("quick").listen("t", () => started.opened.then(() => 1)),
    new Service("slow").listen("t", async (_, { signal }) => {
      started.open();
      await aborted(signal);
      cancelled.add("slow");
    }),
  ]);
  assert.deepEqual(await client.gather("t", 1, { count: 1, timeout: "1h" }), [{
    group: "quick",
    answer: 1,
  }]);
  await cancelled.exactly(["slow"]);
});

gather.with("slow").test("the timeout ends it with the answers so far", async (world) => {
  const never = world.gate();
  const client = await world.clientOf([
    new Service("quick").listen("t", () => 1),
    new Service("stuck").listen("t", () => never.opened),
  ]);
  let results: unknown[] = [];
  for (let timeout = 250; results.length === 0 && timeout < PATIENCE; timeout *= 2) {
    results = await client.gather("t", 1, { timeout });
  }
  assert.deepEqual(results, [{ group: "quick", answer: 1 }]);
});

gather.test("with no listener it gives nothing", async (world) => {
  const client = await world.clientOf(new Service("s").listen("other", () => {}));
  assert.deepEqual(await client.gather("nobody", 1, { timeout: 300 }), []);
});
