// deno task run tasks
import { type Bus, Service } from "@waybill/waybill";

export default async function (bus: Bus): Promise<void> {
  const finished = Promise.withResolvers<void>();
  const waiting = [18, 19, 21];
  const readings: number[] = [];
  let plugged = false;

  const station = new Service("station")
    .task("sensor", async ({ publish, signal }) => {
      if (!plugged) {
        plugged = true;
        console.log("the sensor fails once, on purpose");
        throw new Error("the sensor is unplugged");
      }
      console.log("the sensor is restarted");
      while (waiting.length > 0 && !signal.aborted) await publish("readings", waiting.shift());
    })
    .listen<number>("readings", ({ body }) => void readings.push(body))
    .every("50ms", () => {
      if (readings.length < 3) return;
      console.log(`warmest of 3 readings: ${Math.max(...readings.splice(0))}`);
      finished.resolve();
    })
    .onStop(() => console.log("the station has stopped"));

  const running = await bus.serve(station);
  await finished.promise;
  await running.stop();
}
