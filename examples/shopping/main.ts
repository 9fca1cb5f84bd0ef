// `deno task run shopping`: the server and the client on one bus.
import type { Bus } from "@waybill/waybill";
import { goShopping } from "./client.ts";
import service from "./service.ts";

export default async function (bus: Bus): Promise<void> {
  await bus.serve(service);
  await goShopping(bus);
}
