// A small shop. Nothing here names a broker.
import { Reject, Service } from "@waybill/waybill";
import { invoicePaid, orderPlaced, quote, stockReserved, track } from "./topics.ts";

const PRICES = new Map([["kettle", 3900], ["mug", 850], ["tea", 620]]);

const catalogue = new Service("catalogue")
  .listen(quote, ({ body: items }) => ({
    cents: items.reduce((sum, { sku, quantity }) => sum + priceOf(sku) * quantity, 0),
  }));

// Billing and the warehouse are two groups, so each of them gets every order.
const billing = new Service("billing")
  .listen(orderPlaced, async ({ body: order, attempt }, context) => {
    const { cents } = await context.request(quote, order.items);
    charge(order.card, attempt);
    await context.publish(invoicePaid, { order: order.id, cents, attempts: attempt });
  }, { retry: { attempts: 3, delay: "50ms" } });

const warehouse = new Service("warehouse")
  .listen(orderPlaced, ({ body: order }, context) => {
    const units = order.items.reduce((sum, { quantity }) => sum + quantity, 0);
    return context.publish(stockReserved, { order: order.id, units });
  })
  .listen(track, async function* ({ body }) {
    yield { day: "Mon", status: `${body.order} packed` };
    yield { day: "Tue", status: "with the carrier" };
    yield { day: "Wed", status: "delivered" };
  });

export default [catalogue, billing, warehouse];

function priceOf(sku: string): number {
  const cents = PRICES.get(sku);
  if (cents === undefined) throw new Error(`we do not sell "${sku}"`);
  return cents;
}

/** A payment provider's test cards. An Error is retried; a Reject is a dead letter at once. */
function charge(card: string, attempt: number): void {
  if (card === "slow-bank" && attempt === 1) throw new Error("the bank did not answer");
  if (card === "expired") throw new Reject("the card has expired");
}
