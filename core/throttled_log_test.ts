import assert from "node:assert/strict";
import { Alarms } from "./alarms.ts";
import { logTo } from "./log.ts";
import { ThrottledLog } from "./throttled_log.ts";

Deno.test("the first warning of a kind is written at once, and its repeats are added up", () => {
  const lines = [];
  const alarms = new Alarms();
  const log = new ThrottledLog(logTo((_, text, fields) => lines.push({ text, ...fields })), alarms);
  for (let n = 0; n < 1000; n++) log.warn("dropped", { reason: "full", n });
  log.warn("dropped", { reason: "late" }, 5);
  assert.deepEqual(lines.splice(0), [
    { text: "dropped", reason: "full", n: 0, count: 1 },
    { text: "dropped", reason: "late", count: 5 },
  ]);
  log.flush();
  assert.deepEqual(lines, [{ text: "dropped", reason: "full", n: 999, count: 999 }]);
  alarms.clear();
});
