// The benchmark's own arithmetic and checks. Nothing here asserts a speed or loads a peer.
import assert from "node:assert/strict";
import { spawnProgram } from "../tests/support/process.ts";
import { checkedTrips } from "./load.ts";
import { table } from "./table.ts";

Deno.test("bodies have exactly the size asked for", async () => {
  for (const bytes of [16, 256, 65_536]) {
    const sizes = new Set();
    const trip = checkedTrips((body) => (sizes.add(JSON.stringify(body).length), body), bytes);
    for (let count = 0; count < 1000; count++) await trip();
    assert.deepEqual([...sizes], [bytes]);
  }
});

Deno.test("a missing, damaged or mixed-up answer fails the round", async () => {
  for (const answer of [() => {}, ({ n }) => ({ n, s: "" }), ({ n, s }) => ({ n: n + 1, s })]) {
    await assert.rejects(checkedTrips(answer, 256), /Message 100 came back as/);
  }
});

Deno.test("the table gives medians with their spread, and ratios round by round", () => {
  const rounds = (...rates) => rates.map((perSecond, at) => ({ perSecond, p50: at, p99: 9 * at }));
  const text = table(new Map([["A", rounds(1000, 4000, 3000)], ["B", rounds(500, 1000, 2000)]]));
  assert.deepEqual(text.split("\n").slice(2).map((row) => row.replace(/ +/g, " ")), [
    "| A | 3,000 (1,000–4,000) | 1.000 | 9.000 | |",
    "| B | 1,000 (500–2,000) | 1.000 | 9.000 | 2.00 (1.50–4.00) |",
  ]);
});

Deno.test("Waybill completes a round in a process of its own", async () => {
  const round = JSON.stringify({ url: "memory://bench", bytes: 256, inFlight: 4, seconds: 0.02 });
  await using child = spawnProgram(new URL("contenders/waybill_calls.ts", import.meta.url), [
    round,
  ]);
  const { code, stdout, stderr } = await child.waitForExit();
  assert.equal(code, 0, stderr);
  const { perSecond, p50, p99 } = JSON.parse(stdout);
  assert.ok(perSecond > 0 && p50 <= p99, stdout);
});
