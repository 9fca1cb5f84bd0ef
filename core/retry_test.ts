import assert from "node:assert/strict";
import { backoff } from "./retry.ts";

const POLICY = { delay: 100, maxDelay: 1000 };

Deno.test("the wait doubles, and is stretched at random by up to a quarter", () => {
  for (const [failures, least] of [[1, 100], [2, 200], [3, 400], [4, 800]]) {
    const waits = Array.from({ length: 100 }, () => backoff(POLICY, failures));
    assert.deepEqual(waits.filter((wait) => !(wait >= least && wait <= least * 1.25)), []);
    assert.ok(new Set(waits).size > 1);
  }
});

Deno.test("no number of failures takes the wait past maxDelay, or a delay of 0 past 0", () => {
  for (const failures of [5, 64, 2000, Number.MAX_SAFE_INTEGER]) {
    assert.equal(backoff(POLICY, failures), 1000);
    assert.equal(backoff({ ...POLICY, delay: 0 }, failures), 0);
  }
});
