// The benchmark's own arithmetic and checks. Nothing here asserts a speed or loads a peer.
import assert from "node:assert/strict";
import { checkedTrips } from "./load.ts";
import { play } from "./play.ts";
import { summary, table } from "./table.ts";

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
  const rounds = (...rates) =>
    rates.map((perSecond, at) => ({ perSecond, p50: at, p99: 9 * at, cpu: 5 * at }));
  const text = table(new Map([["A", rounds(1000, 4000, 3000)], ["B", rounds(500, 1000, 2000)]]));
  assert.deepEqual(text.split("\n").slice(2).map((row) => row.replace(/ +/g, " ")), [
    "| A | 3,000 (1,000–4,000) | 1.000 | 9.000 | 5.0 | |",
    "| B | 1,000 (500–2,000) | 1.000 | 9.000 | 5.0 | 2.00 (1.50–4.00) |",
  ]);
});

Deno.test("the summary has a row for each comparison, and names a peer that gave no figures", () => {
  const rounds = (perSecond) => [{ perSecond, p50: 1, p99: 2, cpu: 3 }];
  const results = new Map([["A", rounds(3000)], ["B", rounds(1000)], ["C", { failure: "hung" }]]);
  assert.equal(
    summary([{ title: "Calls", bytes: 16, results }]).split("\n")[2].replace(/ +/g, " "),
    "| Calls | 16 | 3,000 | 1.000 | 2.000 | 3.0 | B: 3.00 (3.00–3.00); C: hung |",
  );
});

const WAYBILL = new URL("contenders/waybill_calls.ts", import.meta.url);
const ROUND = { url: "memory://bench", bytes: 256, inFlight: 4, seconds: 0.02 };

Deno.test("a contender that fails at one size is still measured at the next", async () => {
  const outcomes = new Map(
    await Array.fromAsync(play(WAYBILL, { ...ROUND, bytes: [2e6, 16, 256] })),
  );
  assert.equal(outcomes.get(2e6).failure, "failed");
  for (const size of [16, 256]) {
    const { perSecond, p50, p99, cpu } = outcomes.get(size);
    assert.ok(perSecond > 0 && p50 <= p99 && cpu > 0, JSON.stringify([...outcomes]));
  }
});

Deno.test("a contender that overruns its time is stopped and shown as hung", async () => {
  // The negative patience leaves 50 ms for a round of 150 s.
  const [[, outcome]] = await Array.fromAsync(play(WAYBILL, { ...ROUND, seconds: 100 }, -149_950));
  assert.equal(outcome.failure, "hung");
});
