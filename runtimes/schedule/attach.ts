import type { Attach } from "../../core/companion.ts";
import { schedulesOf } from "../../core/schedule.ts";

/** Keeps the schedules of the services. Nothing is loaded until one has some. */
export const attachSchedules: Attach = (services) => {
  const entries = services.flatMap((service) =>
    schedulesOf(service.blueprint).map((schedule) => ({ service, schedule }))
  );
  if (entries.length === 0) return undefined;
  return import("./timetable.ts").then(({ timetable }) => timetable(entries));
};
