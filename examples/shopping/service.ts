// The server: deno task waybill run examples/shopping/service.ts --config examples/shopping/waybill.yaml
import { Service } from "@waybill/waybill";
import { ShoppingList } from "./shopping_list.ts";

export default new Service("shop").expose("shopping", new ShoppingList());
