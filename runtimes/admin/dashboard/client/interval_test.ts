import assert from "node:assert/strict";
import { record } from "./history.ts";
import { latency } from "./interval.ts";

function reading(time, handled, counts, started = 0) {
  const listeners = [{ handled, latency: { counts }, size: { counts: [] } }];
  return { time, started, bounds: { latency: [0.01, 0.1], size: [] }, sends: [], listeners };
}

Deno.test("a percentile is of the interval alone, and interpolated inside its bucket", () => {
  const from = reading(0, 0, [1000, 0, 0]);
  const interval = { from, to: reading(1000, 0, [1050, 40, 10]) };
  assert.deepEqual([25, 70, 99].map((percent) => latency(interval, percent)), [5, 55, 100]);
  assert.equal(latency({ from, to: from }, 50), undefined);
});

Deno.test("a rate is per second, and a restart of the server clears the history", () => {
  const history = record(record(undefined, reading(0, 100, [])), reading(2000, 130, []));
  assert.deepEqual(history.points.map(({ handled }) => handled), [15]);
  assert.deepEqual(record(history, reading(3000, 1, [], 2500)).points, []);
});
