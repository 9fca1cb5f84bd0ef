import assert from "node:assert/strict";
import { shortfalls } from "./requirements.ts";

Deno.test("a broadcast listener's refusal blames the broker for what only the broker lacks", () => {
  const link = {
    settings: { name: "main", label: "jetstream://host" },
    adapter: { capabilities: { durable: true, partitioned: false } },
  };
  assert.deepEqual(shortfalls(link, { broadcast: true, requires: ["durable", "partitioned"] }), [
    'it requires "durable", which a broadcast listener is not',
    'it requires "partitioned", which the broker main (jetstream://host) is not',
  ]);
});
