import { Service } from "@waybill/waybill";

/** A weather station, which gives `report` the warmest of every three readings. */
export function station(waiting: number[], report: (warmest: number) => void): Service {
  const readings: number[] = [];
  let plugged = false;

  return new Service("station")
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
      if (readings.length >= 3) report(Math.max(...readings.splice(0)));
    })
    .onStop(() => console.log("the station has stopped"));
}
