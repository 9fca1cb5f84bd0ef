import assert from "node:assert/strict";
import { connect, resource, run, Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { adminPort } from "./admin_port.ts";
import shop from "./watched_services.ts";

async function failing(admin) {
  const { status, json } = await admin.get("/health");
  const failed = json.checks.filter(({ ok }) => !ok).map(({ kind }) => kind);
  assert.deepEqual([status, json.status], failed.length ? [503, "fail"] : [200, "ok"]);
  return failed.join();
}

brokerTest(
  "jetstream",
  "health fails while the broker is down, and the state still comes",
  async () => {
    await using broker = await startBroker("jetstream");
    using admin = adminPort({}, { broker: broker.url, grace: 100 });
    await using bus = await connect(admin.config);
    await bus.serve(new Service("stuck").listen("work", () => new Promise(() => {})));
    const brokerState = async () => (await admin.get("/api/state")).json.brokers[0];
    for (let n = 0; n < 3; n++) await bus.publish("work");
    await until(async () => (await brokerState()).backlog[0]?.waiting === 3, "the backlog");
    assert.equal(await failing(admin), "");

    await broker.kill();
    await until(async () => await failing(admin) === "broker", "health to fail");
    assert.deepEqual((await brokerState()).backlog, []);
    assert.equal(await admin.metric("waybill_broker_up"), 0);
    assert.equal((await admin.get("/live")).status, 200);

    await broker.restart();
    await until(async () => await failing(admin) === "", "health to return");
    assert.equal(await admin.metric("waybill_reconnections_total"), 1);
  },
);

Deno.test("health follows the switch, and a resource that says no, throws or hangs", async () => {
  using admin = adminPort();
  await using bus = await connect(admin.config);
  let verdict: () => unknown = () => true;
  const database = resource("database", () => ({ healthy: () => verdict() }));
  await bus.serve(shop, new Service("store").provide(database));
  await bus.request("switch", "maintenance");
  assert.equal(await failing(admin), "switch");
  await bus.request("switch");
  assert.equal(await failing(admin), "");
  for (verdict of [() => false, () => assert.fail("gone"), () => new Promise(() => {})]) {
    assert.equal(await failing(admin), "resource");
  }
});

Deno.test("health fails below the success rate, until the failures leave the window", async () => {
  using admin = adminPort({ health: { successRate: 0.9, minAttempts: 3, window: "2s" } });
  await using bus = await connect(admin.config);
  await bus.serve(shop);
  await assert.rejects(bus.request("broken"));
  assert.equal(await failing(admin), "");
  await Promise.all([1, 2, 3].map(() => assert.rejects(bus.request("broken"))));
  assert.equal(await failing(admin), "successRate");
  await until(async () => await failing(admin) === "", "the window to pass");
});

Deno.test("it is not ready while it starts or drains, and then lets go of the port", async () => {
  using admin = adminPort();
  const bus = await connect(admin.config), seen = [];
  const look = async () => {
    seen.push([(await admin.get("/ready")).status, (await admin.get("/live")).status]);
  };
  await bus.serve(new Service("a").onStart(look).onStop(look));
  await look();
  await bus.close();
  assert.deepEqual(seen, [[503, 200], [200, 200], [503, 200]]);
  await assert.rejects(admin.get("/live"));
});

Deno.test("a taken port stops whatever serves, and not a program that only sends", async () => {
  using admin = adminPort();
  await using _first = await connect(admin.config);
  await using second = await connect(admin.config);
  await second.publish("orders.1");
  await assert.rejects(second.serve(shop), /Choose another admin.port/);
  const services = new URL("watched_services.ts", import.meta.url);
  await assert.rejects(run(services, { config: admin.config }), /Choose another admin.port/);
});
