import assert from "node:assert/strict";
import { testKit } from "@waybill/waybill/testing";
import reminders, { due } from "./service.ts";

Deno.test("the morning reminder calls the stand-up", async () => {
  await using kit = await testKit(reminders, { config: { log: { level: "error" } } });
  await kit.fire("mornings");
  assert.deepEqual(kit.sent(due).map(({ body }) => body), [{ text: "stand-up" }]);
});
