// Starts the pipeline with [1, 2, 3], and prints each maximum until one passes the limit.
import { type Bus, Service } from "@waybill/waybill";
import services, { LIMIT, results, values } from "./services.ts";

export default async function (bus: Bus): Promise<void> {
  const { promise: finished, resolve: finish } = Promise.withResolvers<void>();
  const printer = new Service("printer").listen(results, ({ body: { max } }) => {
    console.log(`${max}`);
    if (max > LIMIT) finish();
  }, { concurrency: 1 });

  await bus.serve(...services, printer);
  await bus.publish(values, { my_values: [1, 2, 3] });
  await finished;
}
