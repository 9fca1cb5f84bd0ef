import assert from "node:assert/strict";
import { testKit } from "@waybill/waybill/testing";
import { station } from "./service.ts";

Deno.test("the sensor is restarted, and the warmest of its readings is reported", async () => {
  // A task keeps its own time, so the test waits for its result.
  const warmest = Promise.withResolvers<number>();
  await using kit = await testKit(station([18, 21, 19], warmest.resolve), {
    config: { log: { write() {} } },
  });
  assert.equal(await warmest.promise, 21);
  assert.deepEqual(kit.sent("readings").map(({ body }) => body), [18, 21, 19]);
});
