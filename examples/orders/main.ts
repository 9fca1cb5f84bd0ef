// Three customers visit the shop. The output is the same on every broker.
import { type Bus, Service } from "@waybill/waybill";
import services from "./services.ts";
import { invoicePaid, type Order, orderPlaced, quote, stockReserved, track } from "./topics.ts";

const items = [{ sku: "kettle", quantity: 1 }, { sku: "mug", quantity: 2 }];
const euros = (cents: number) => `€${(cents / 100).toFixed(2)}`;

export default async function (bus: Bus): Promise<void> {
  const awaited = new Map<string, (news: string) => void>();
  const hear = (about: string) => new Promise<string>((resolve) => awaited.set(about, resolve));
  const tell = (about: string, news: string) => awaited.get(about)?.(news);

  const storefront = new Service("storefront")
    .listen(stockReserved, ({ body }) => {
      tell(`stock ${body.order}`, `warehouse reserved ${body.units} items`);
    })
    .listen(invoicePaid, ({ body }) => {
      tell(
        `payment ${body.order}`,
        `billing took ${euros(body.cents)} on attempt ${body.attempts}`,
      );
    })
    .listen("dead.billing", ({ key, headers }) => {
      tell(`payment ${key}`, `billing gave up: ${headers["waybill-dead-error"]}`);
    });
  await bus.serve(...services, storefront);

  async function place(order: Order): Promise<void> {
    const outcomes = [hear(`stock ${order.id}`), hear(`payment ${order.id}`)];
    await bus.publish(orderPlaced, order, { key: order.id });
    for (const outcome of await Promise.all(outcomes)) console.log(`  ${order.id}: ${outcome}`);
  }

  console.log("A typed call");
  const { cents } = await bus.request(quote, items);
  console.log(`  a kettle and two mugs cost ${euros(cents)}`);

  console.log("One event, two services");
  await place({ id: "A-1", items, card: "valid" });

  console.log("A streamed reply");
  for await (const { day, status } of bus.stream(track, { order: "A-1" })) {
    console.log(`  ${day}: ${status}`);
  }

  console.log("A retry: the bank fails once, on purpose");
  await place({ id: "A-2", items: [{ sku: "tea", quantity: 4 }], card: "slow-bank" });

  console.log("A dead letter: this card is refused, on purpose");
  await place({ id: "A-3", items, card: "expired" });
}
