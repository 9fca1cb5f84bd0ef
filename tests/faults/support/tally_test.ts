import assert from "node:assert/strict";
import { temporaryFolder } from "../../support/temporary_folder.ts";
import { RunReader, runWriter } from "./run_log.ts";
import { KEYS, Tally } from "./tally.ts";

Deno.test("a loss, a repeat, a reordering and a pause are each noticed", () => {
  for (const partitioned of [true, false]) {
    const tally = new Tally(partitioned);
    for (let n = 0; n <= 3 * KEYS; n++) tally.events[tally.nextEvent()] = new Error("unsent");
    for (const number of [0, 1, KEYS, 2 * KEYS]) tally.events[number] = "confirmed";
    tally.nextCall();
    const run = (number, pid, time, kind = "event") => tally.add({ kind, number, pid, time });
    run(2 * KEYS, 7, 1000);
    run(KEYS, 7, 1010);
    run(KEYS, 8, 1200);
    run(0, 8, 1500);
    run(0, 7, 9000, "call");
    run(0, 8, 9000, "call");
    const { missing, repeated, reordered, longestPause, callsRepeated } = tally;
    assert.deepEqual({ missing, repeated, reordered, longestPause, callsRepeated }, {
      missing: [1],
      repeated: 1,
      reordered: partitioned ? 2 : 1,
      longestPause: 490,
      callsRepeated: 1,
    });
  }
});

Deno.test("each recorded run is read once, in order", async () => {
  await using folder = await temporaryFolder("runs");
  using reader = new RunReader(`${folder.path}/runs`);
  const record = runWriter(`${folder.path}/runs`);
  const numbers = Array.from({ length: 20_000 }, (_, n) => n);
  for (const number of numbers) record("event", number);
  assert.deepEqual([...reader.read()].map(({ number }) => number), numbers);
  record("call", 5);
  assert.deepEqual([...reader.read()].map(({ kind, number }) => [kind, number]), [["call", 5]]);
});
