// Serves a schedule three times, as three replicas would, and prints three ticks: each comes once.
import { type Bus, Service } from "@waybill/waybill";
import reminders, { due } from "./service.ts";

export default async function (bus: Bus): Promise<void> {
  const { promise: finished, resolve: finish } = Promise.withResolvers<void>();
  let left = 3;
  const printer = new Service("printer").listen(due, ({ id, body }) => {
    if (left > 0) console.log(`${id} ${body.text}`);
    if (--left === 0) finish();
  }, { concurrency: 1 });

  await bus.serve(printer, reminders, reminders, reminders);
  await finished;
}
