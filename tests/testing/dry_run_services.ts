import { metrics, resource, Service } from "../../mod.ts";

const till = resource("till", () => "real", { dryRun: () => "stand-in" });

export default [
  new Service("billing").provide(till, metrics)
    .listen("orders.*", ({ body, headers }, { get, publish }) => {
      get(metrics).counter("orders_total", "Orders.").add();
      publish("paid", body);
      return [get(till), headers.from];
    }),
  new Service("warehouse").listen("orders.placed", () => "reserved"),
];
