// The client: deno run -A examples/shopping/client.ts [CONFIG]
import { type Bus, connect } from "@waybill/waybill";
import type { ShoppingList } from "./shopping_list.ts";

async function* groceries(): AsyncIterable<string> {
  yield "bread";
  yield "cheese";
}

export async function goShopping(bus: Bus): Promise<void> {
  const shopping = bus.remote<ShoppingList>("shopping");
  const show = async () => console.log(JSON.stringify(await shopping.list()));

  await show();
  await shopping.add("orange");
  await show();
  await shopping.addAll(groceries());
  await show();
  await shopping.clear();
  await show();
}

if (import.meta.main) {
  await using bus = await connect(Deno.args[0] ?? new URL("waybill.yaml", import.meta.url));
  await goShopping(bus);
}
