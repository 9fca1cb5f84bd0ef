// Publishes as soon as it can, to a service whose worker is slower to start.
import { resource, Service } from "../../mod.ts";

const seen: unknown[] = [];
const slow = resource("slow", () => new Promise((resolve) => setTimeout(resolve, 300, {})));

export default [
  new Service("early").task("greet", ({ publish }) => publish("greeting", "hello")),
  new Service("late")
    .provide(slow)
    .listen("greeting", ({ body }) => void seen.push(body))
    .listen("seen", () => seen),
];
