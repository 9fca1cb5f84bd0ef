// deno task run tasks
import type { Bus } from "@waybill/waybill";
import { station } from "./service.ts";

export default async function (bus: Bus): Promise<void> {
  const warmest = Promise.withResolvers<number>();
  const running = await bus.serve(station([18, 19, 21], warmest.resolve));
  console.log(`warmest of 3 readings: ${await warmest.promise}`);
  await running.stop();
}
