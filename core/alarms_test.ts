import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5";
import { Alarms } from "./alarms.ts";

const HOUR = 3_600_000;

Deno.test("alarms ring once, earliest first, unless they were cancelled", async () => {
  const plans = fc.array(fc.tuple(fc.integer({ min: -100, max: -1 }), fc.boolean()), {
    size: "medium",
  });
  const property = fc.asyncProperty(plans, async (plan) => {
    const alarms = new Alarms();
    const rung = [];
    const set = plan.map(([due]) => alarms.at(due, () => rung.push(due)));
    const unwanted = set.filter((_, i) => !plan[i][1]);
    for (const alarm of [...unwanted, ...unwanted]) alarms.cancel(alarm);
    await new Promise((resolve) => alarms.at(0, resolve));
    const wanted = plan.filter(([, kept]) => kept).map(([due]) => due);
    assert.deepEqual(rung, wanted.sort((a, b) => a - b));
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

Deno.test("an alarm never rings early, even one further off than a timer can reach", async () => {
  const alarms = new Alarms();
  const rung = [];
  alarms.after(2 ** 32, () => rung.push("far"));
  const due = performance.now() + 10;
  await new Promise((resolve) => alarms.at(due, resolve));
  assert.ok(performance.now() >= due);
  assert.deepEqual(rung, []);
  alarms.clear();
});

Deno.test("clearing cancels every alarm, and leaves later ones working", async () => {
  const alarms = new Alarms();
  const rung = [];
  const old = alarms.after(0, () => rung.push("old"));
  alarms.clear();
  alarms.after(0, () => rung.push("new"));
  alarms.cancel(old);
  await new Promise((resolve) => alarms.after(1, resolve));
  assert.deepEqual(rung, ["new"]);
});

Deno.test("a race ends with the work or the deadline, and never rejects", async () => {
  const alarms = new Alarms();
  const outcomes = await Promise.all([
    alarms.race(Promise.resolve("done"), performance.now() + HOUR),
    alarms.race(Promise.reject(new Error("failed")), performance.now() + HOUR),
    alarms.race(new Promise(() => {}), performance.now()),
  ]);
  assert.deepEqual(outcomes, [undefined, undefined, undefined]);
  alarms.clear();
});
