import assert from "node:assert/strict";
import { milliseconds, parseDuration } from "./duration.ts";

Deno.test("a duration is milliseconds, or a number and a unit however it is spelt", () => {
  const spellings = [
    [0, [0, "0", "0s"]],
    [250, [250, "250", "250ms", "250 milliseconds", ".25s"]],
    [10_000, ["10s", "10 s", "10sec", " 10 Seconds "]],
    [90_000, ["1.5m", "1.5 mins"]],
    [7_200_000, ["2h", "2 hours"]],
    [86_400_000, ["1d", "1 day"]],
  ];
  for (const [expected, all] of spellings) {
    for (const written of all) assert.equal(parseDuration(written), expected, String(written));
  }
});

Deno.test("anything else is no duration", () => {
  const texts = ["", "s", "-1s", "1e3", "1,5s", "1h30m", "1 month", `${"9".repeat(400)}d`];
  for (const value of [...texts, -1, NaN, Infinity, null, undefined, true, ["1s"]]) {
    assert.equal(parseDuration(value), undefined, String(value));
  }
});

Deno.test("the error names the setting and the value", () => {
  assert.throws(() => milliseconds("soon", "grace"), {
    code: "config",
    message: /^grace .*"soon"/,
  });
  assert.throws(() => milliseconds(-1, "A timeout", "invalid"), { code: "invalid" });
});
