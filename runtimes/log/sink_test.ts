import assert from "node:assert/strict";
import type { LogEntry } from "./lines.ts";
import { type LogConfig, logSink } from "./sink.ts";

function collecting(config: LogConfig = {}) {
  const entries: LogEntry[] = [];
  return { entries, sink: logSink({ ...config, write: (entry) => entries.push(entry) }) };
}

Deno.test("entries below the level are left out", () => {
  const { entries, sink } = collecting({ level: "warn" });
  for (const level of ["debug", "info", "warn", "error"] as const) sink(level, "a", {});
  assert.deepEqual(entries.map(({ level }) => level), ["warn", "error"]);
});

Deno.test("a body is logged only when asked for", () => {
  for (const bodies of [undefined, true]) {
    const { entries, sink } = collecting({ bodies });
    sink("error", "dead letter", { topic: "a", body: "private" });
    assert.deepEqual([entries[0].topic, entries[0].body], ["a", bodies && "private"]);
  }
});

Deno.test("a field cannot replace the entry's own", () => {
  const { entries, sink } = collecting();
  sink("info", "real", { level: "error", text: "forged" });
  const { time: _, ...entry } = entries[0];
  assert.deepEqual(entry, { level: "info", text: "real", _level: "error", _text: "forged" });
});
