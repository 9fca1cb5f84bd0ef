// All that the services and their callers share: names and types.
import { topic } from "@waybill/waybill";
import { z } from "npm:zod@4";

const Items = z.array(z.object({ sku: z.string(), quantity: z.int().positive() })).min(1);
const Order = z.object({ id: z.string(), items: Items, card: z.string() });
export type Order = z.infer<typeof Order>;

export const quote = topic("prices.quote", {
  body: Items,
  reply: z.object({ cents: z.int() }),
});

export const orderPlaced = topic("orders.placed", { body: Order });

export const stockReserved = topic("stock.reserved", {
  body: z.object({ order: z.string(), units: z.int() }),
});

export const invoicePaid = topic("invoices.paid", {
  body: z.object({ order: z.string(), cents: z.int(), attempts: z.int() }),
});

export const track = topic("parcels.track", {
  body: z.object({ order: z.string() }),
  reply: z.object({ day: z.string(), status: z.string() }),
});
