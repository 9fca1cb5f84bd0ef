// Serves one Microservices-connector endpoint, and calls another to answer it:
// `deno task waybill run examples/connector/service.ts --config examples/connector/waybill.yaml`
import { Service, topic } from "@waybill/waybill";

/** What `Friend.send(path, *args, **kwargs)` posts. The answer lists the returned values. */
interface Arguments<Args, Kwargs = Record<string, never>> {
  args: Args;
  kwargs: Kwargs;
  token: string | null;
}

const price = topic<Arguments<[sku: string]>, [cents: number]>("prices.get");
const quote = topic<Arguments<[sku: string], { quantity?: number }>, [number, string]>(
  "orders.quote",
);

export default new Service("orders").listen(quote, async ({ body: { args, kwargs } }, context) => {
  const [cents] = await context.request(price, { args, kwargs: {}, token: null });
  // In Python: total, currency = friend.send("/quote", "mug", quantity=2)
  return [cents * (kwargs.quantity ?? 1), "EUR"] as [number, string];
});
