import assert from "node:assert/strict";
import { openBus } from "../core/bus.ts";
import { resource } from "../core/resource.ts";
import { Service } from "../core/service.ts";
import { loadPlan } from "./config/plan.ts";

Deno.test("a runtime can replace a resource, and read its health and the status", async () => {
  const real = resource("db", () => assert.fail("the real one opened"));
  const standIn = resource("fake", () => ({ healthy: () => false }));
  const plan = await loadPlan({ broker: `memory://${crypto.randomUUID()}` });
  await using bus = await openBus({ ...plan, standIns: new Map([[real, standIn]]) });
  await bus.serve(new Service("s").provide(real, resource("plain", () => null)));
  assert.deepEqual(bus.healthChecks().map((one) => [one.name, one.healthy()]), [["db", false]]);
  assert.deepEqual(bus.statuses(), [{ service: "s", status: "running" }]);
});
