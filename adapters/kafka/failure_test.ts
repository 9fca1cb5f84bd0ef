import assert from "node:assert/strict";
import { Refusal } from "./failure.ts";

const INVALID_REPLICATION_FACTOR = 38;

Deno.test("too few brokers for a topic is final, unless they are only fenced", () => {
  const codeOf = (reason) =>
    new Refusal(INVALID_REPLICATION_FACTOR, "t", `Unable to replicate the partition: ${reason}`)
      .code;
  assert.equal(codeOf("only 1 broker(s) are registered."), "config");
  assert.equal(codeOf("All brokers are currently fenced."), "unavailable");
});
