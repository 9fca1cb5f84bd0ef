// A chain of listeners that crosses threads twice after the stop has begun.
import { Service } from "../../mod.ts";

const stopping = Promise.withResolvers<void>();
const work = () => new Promise((resolve) => setTimeout(resolve, 100));

export default [
  new Service("orders")
    .task("watch", ({ signal }) => {
      signal.addEventListener("abort", () => stopping.resolve());
      return stopping.promise;
    })
    .listen("order", async (_, { publish, log }) => {
      log.info("ordered");
      await stopping.promise;
      await work();
      await publish("bill", null);
    })
    .listen("billed", (_, { log }) => log.info("billed")),
  new Service("billing").listen("bill", async (_, { publish }) => {
    await work();
    await publish("billed", null);
  }),
];
