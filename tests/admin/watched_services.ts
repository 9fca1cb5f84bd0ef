import { health, metrics, Reject, Service } from "../../mod.ts";

export default new Service("shop")
  .provide(health)
  .provide(metrics)
  .listen("orders.*", ({ body }, { get }) => {
    get(metrics).counter("orders_total", "Orders.").add(1, { note: body?.note ?? "" });
    get(metrics).histogram("order_euros", "Their worth.", [10, 100]).observe(50);
    return "done";
  })
  .listen("broken", () => {
    throw new Error("it broke");
  }, { retry: { attempts: 2, delay: 1 } })
  .listen("refused", (_, { log }) => {
    log.warn("refusing", { password: "hunter2", order: { token: "hunter2" } });
    throw new Reject("no");
  })
  .listen("slow", () => new Promise(() => {}), { timeout: 10, retry: { attempts: 1 } })
  .listen("switch", ({ body }, { get }) => body ? get(health).fail(body) : get(health).pass())
  .listen("crash", () => void setTimeout(() => Deno.exit(1)));
