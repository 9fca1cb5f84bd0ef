import assert from "node:assert/strict";
import { testKit } from "@waybill/waybill/testing";
import services from "./services.ts";
import { invoicePaid, orderPlaced, quote, stockReserved, track } from "./topics.ts";

const items = [{ sku: "kettle", quantity: 1 }, { sku: "mug", quantity: 2 }];
const config = { log: { write() {} } };

Deno.test("an order is priced, paid for and reserved", async () => {
  await using kit = await testKit(services);
  await kit.publish(orderPlaced, { id: "A-1", items, card: "valid" });
  await kit.idle();
  assert.deepEqual(kit.sent(quote).map(({ body }) => body), [items]);
  assert.deepEqual(kit.sent(invoicePaid)[0].body, { order: "A-1", cents: 5600, attempts: 1 });
  assert.deepEqual(kit.sent(stockReserved)[0].body, { order: "A-1", units: 3 });
});

Deno.test("a slow bank is tried again, and an expired card is not", async () => {
  await using kit = await testKit(services, { config });
  await kit.publish(orderPlaced, { id: "A-2", items, card: "slow-bank" });
  await kit.publish(orderPlaced, { id: "A-3", items, card: "expired" });
  await kit.idle();
  assert.deepEqual(kit.sent(invoicePaid).map(({ body }) => [body.order, body.attempts]), [
    ["A-2", 2],
  ]);
  assert.deepEqual(
    kit.deadLetters().map(({ group, error, attempts }) => [group, error, attempts]),
    [
      ["billing", "the card has expired", 1],
    ],
  );
});

Deno.test("a parcel is tracked to the door", async () => {
  await using kit = await testKit(services);
  const steps = await Array.fromAsync(kit.stream(track, { order: "A-1" }));
  assert.equal(steps.at(-1)?.status, "delivered");
});
