import assert from "node:assert/strict";
import { endTimeSlice, runSoon } from "./event_loop.ts";

Deno.test("a fake clock that jumps makes no start wait for a real timer", async () => {
  let now = performance.now(), turned = false;
  performance.now = () => now;
  const timer = setTimeout(() => turned = true);
  try {
    for (let run = 0; run < 3; run++) await runSoon(() => now += 60_000);
    assert.equal(turned, false);
  } finally {
    delete performance.now;
    clearTimeout(timer);
    endTimeSlice();
  }
});
