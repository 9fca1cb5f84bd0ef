import assert from "node:assert/strict";
import { logTo } from "./log.ts";
import { TopicWarnings } from "./topic_warnings.ts";

Deno.test("each topic is warned of once, and endless topics cannot flood the log", () => {
  const topics: unknown[] = [];
  const warnings = new TopicWarnings(logTo((_level, _text, { topic }) => topics.push(topic)));
  for (const topic of ["a", "b", "a"]) warnings.warn("odd", { topic, reason: "why" });
  assert.deepEqual(topics, ["a", "b"]);
  for (let n = 0; n < 5000; n++) warnings.warn("odd", { topic: `t.${n}`, reason: "why" });
  assert.ok(topics.length > 1000 && topics.length < 1010, `${topics.length} warnings`);
});
