import assert from "node:assert/strict";
import { testKit } from "@waybill/waybill/testing";
import services, { maximum, values } from "./services.ts";

Deno.test("the workers feed each other until the limit is passed", async () => {
  await using kit = await testKit(services);
  await kit.publish(values, { my_values: [1, 2, 3] });
  await kit.idle();
  assert.deepEqual(kit.sent(maximum).map(({ body }) => body.max), [3, 5, 7, 9, 11]);
});
