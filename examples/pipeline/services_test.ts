import assert from "node:assert/strict";
import { Service } from "@waybill/waybill";
import { testKit } from "@waybill/waybill/testing";
import services, { maximum, results, values } from "./services.ts";

Deno.test("the workers feed each other until the limit is passed", async () => {
  const output: number[] = [];
  const reader = new Service("reader").listen(results, ({ body }) => void output.push(body.max));
  await using kit = await testKit([...services, reader]);
  await kit.publish(values, { my_values: [1, 2, 3] });
  await kit.idle();
  assert.deepEqual(kit.sent(maximum).map(({ body }) => body.max), [3, 5, 7, 9, 11]);
  assert.deepEqual(output, [3, 5, 7, 9, 11]);
});
