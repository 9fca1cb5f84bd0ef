import assert from "node:assert/strict";
import { Alarms } from "./alarms.ts";
import { Attempt } from "./attempt.ts";

Deno.test("an attempt that throws at once has ended, so a later publish reports for itself", () => {
  const attempt = new Attempt();
  assert.throws(() => attempt.run(() => assert.fail("broken"), undefined, new Alarms()), /broken/);
  const publish = Promise.resolve();
  assert.equal(attempt.track(publish), publish);
});
