// Passes events on to a service whose worker is slower to start.
import { resource, Service } from "../../mod.ts";

const passed: unknown[] = [], seen: unknown[] = [];

/** Knocks until the other worker has joined its group, whether or not it answers yet. */
const knocking = resource("knocking", async ({ publish, request }) => {
  const joined = () =>
    request("passed", null, { timeout: 200 }).then(() => true, ({ code }) => code === "timeout");
  while (!await joined());
  await publish("knock", "early");
  await joined();
  return {};
});

export default [
  new Service("door")
    .listen("knock", ({ body }, { publish }) => (passed.push(body), publish("visitor", body)))
    .listen("passed", () => passed),
  new Service("late")
    .provide(knocking)
    .listen("visitor", ({ body }) => void seen.push(body))
    .listen("seen", () => seen),
];
