import assert from "node:assert/strict";
import { Alarms } from "./alarms.ts";
import { Quarantine } from "./quarantine.ts";

Deno.test("suspects take turns, and hold the others up only until the alarm", () => {
  const alarms = new Alarms(), woken = [], set = [];
  alarms.after = (_, ring) => (set.push(ring), { position: -1 });
  const quarantine = new Quarantine(alarms);
  const [first, second, other] = ["first", "second", "other"].map((name) => () => woken.push(name));
  const admitted = [[first, true], [second, true], [other, false]]
    .map(([wake, suspect]) => quarantine.admit(wake, suspect));
  assert.deepEqual(admitted, [true, false, false]);
  quarantine.leave(first);
  assert.deepEqual([woken, quarantine.admit(second, true)], [["second"], true]);
  set.at(-1)();
  assert.deepEqual([woken, quarantine.admit(other, false)], [["second", "other"], true]);
});
