import assert from "node:assert/strict";
import { jsonLine, textLine } from "./lines.ts";

const ENTRY = { time: "2026-01-02T03:04:05.678Z", level: "warn", text: "broker is down" } as const;
const UNRULY = "a\nb\r\x1b[2J\x9b\u2028\u202e";

Deno.test("a text line shows the time, level, text and fields", () => {
  assert.match(
    textLine({ ...ENTRY, broker: "default", count: 2, why: "no route" }),
    /^\d\d:\d\d:05\.678 WARN {2}broker is down broker=default count=2 why="no route"$/,
  );
});

Deno.test("users' text cannot forge a line or steer the terminal", () => {
  const entry = { ...ENTRY, text: UNRULY, [UNRULY]: UNRULY, nested: [UNRULY] };
  for (const line of [textLine(entry), jsonLine(entry)]) assert.match(line, /^[ -~]+$/);
  assert.deepEqual(JSON.parse(jsonLine(entry)), entry);
});

Deno.test("an error's frames follow its line, and its message cannot pose as one", () => {
  const [first, ...frames] = textLine({ ...ENTRY, error: new Error("a\n    at forged") }).split(
    "\n",
  );
  assert.match(first, /error="Error: a\\n {4}at forged"$/);
  assert.match(frames[0], /lines_test\.ts/);
});

Deno.test("any value can be logged as JSON", () => {
  const cycle: Record<string, unknown> = { big: 1n, at: new Date(0), set: new Set([1]) };
  cycle.self = cycle;
  const error = Object.assign(new TypeError("outer", { cause: "inner" }), { code: "E" });
  const broken = { toJSON: () => assert.fail() };
  const line = JSON.parse(jsonLine({ ...ENTRY, cycle, error, broken }));
  assert.deepEqual(line.cycle, {
    big: "1",
    at: new Date(0).toJSON(),
    set: [1],
    self: "[circular]",
  });
  assert.deepEqual(line.error, {
    name: "TypeError",
    message: "outer",
    code: "E",
    stack: error.stack,
    cause: "inner",
  });
  assert.equal(line.broken, "[unreadable]");
});
