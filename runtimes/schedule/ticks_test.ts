import assert from "node:assert/strict";
import { ticksOf } from "./ticks.ts";

const BERLIN = "Europe/Berlin";

/** The ticks after `from` are these, all in UTC. */
function assertTicks(cron: string, zone: string, from: string, expected: string[]) {
  const next = ticksOf(cron, zone, "s/t");
  let time = Date.parse(`${from}Z`);
  assert.deepEqual(
    expected.map(() => new Date(time = next(time)).toISOString()),
    expected.map((tick) => new Date(`${tick}Z`).toISOString()),
  );
}

Deno.test("five fields tick on the minute, and a sixth goes first for seconds", () => {
  assertTicks("*/20 * * * *", "UTC", "2026-01-01T00:20", ["2026-01-01T00:40", "2026-01-01T01:00"]);
  assertTicks("*/20 * * * * *", "UTC", "2026-01-01T00:00:19.999", ["2026-01-01T00:00:20"]);
  assertTicks("0 0 29 2 *", "UTC", "2026-01-01T00:00", ["2028-02-29T00:00"]);
});

Deno.test("the fields are read in the schedule's zone", () => {
  assertTicks("0 1 * * MON", "Asia/Kathmandu", "2026-01-01T00:00", ["2026-01-04T19:15"]);
  assertTicks("0 9 * * *", "America/New_York", "2026-03-07T00:00", [
    "2026-03-07T14:00",
    "2026-03-08T13:00",
  ]);
});

Deno.test("a time that daylight saving skips ticks once, as the clocks go forward", () => {
  assertTicks("30 2 * * *", BERLIN, "2026-03-28T12:00", ["2026-03-29T01:00", "2026-03-30T00:30"]);
  assertTicks("15,45 2 * * *", BERLIN, "2026-03-28T12:00", [
    "2026-03-29T01:00",
    "2026-03-30T00:15",
  ]);
});

Deno.test("a time that daylight saving repeats ticks once, whenever a replica started", () => {
  assertTicks("30 2 * * *", BERLIN, "2026-10-24T12:00", ["2026-10-25T00:30", "2026-10-26T01:30"]);
  assertTicks("30 2,14 * * *", BERLIN, "2026-10-25T00:30", ["2026-10-25T13:30"]);
  assertTicks("30 2 * * *", BERLIN, "2026-10-25T01:10", ["2026-10-26T01:30"]);
});

Deno.test("a schedule for every hour keeps its pace through both changes", () => {
  for (const day of ["2026-03-29", "2026-10-25"]) {
    const ticks = ["00:30", "01:00", "01:30", "02:00", "02:30"].map((time) => `${day}T${time}`);
    assertTicks("*/30 * * * *", BERLIN, `${day}T00:00`, ticks);
    assertTicks("* * * * * *", BERLIN, `${day}T00:59:59`, [`${day}T01:00`, `${day}T01:00:01`]);
  }
});
