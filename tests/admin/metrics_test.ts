import assert from "node:assert/strict";
import { connect, metrics, run, Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { until } from "../support/until.ts";
import { adminPort } from "./admin_port.ts";
import shop from "./watched_services.ts";

const SERVICES = new URL("watched_services.ts", import.meta.url);

Deno.test("every outcome is counted under the listener's pattern", async () => {
  using admin = adminPort({ labels: { region: "eu" } });
  await using bus = await connect(admin.config);
  await bus.serve(shop);
  await bus.request("orders.1", { note: 'a"b\nc' });
  for (const topic of ["orders.2", "broken", "refused", "slow", "nobody"]) await bus.publish(topic);
  await assert.rejects(bus.request("broken"));
  await until(async () => await admin.metric("waybill_dead_lettered_total") === 3, "dead letters");

  const expected = {
    waybill_sent_total: 7,
    waybill_handled_total: 2,
    waybill_failed_total: 5,
    waybill_timed_out_total: 1,
    waybill_retried_total: 1,
    waybill_dropped_total: 0,
    waybill_unrouted_total: 1,
    waybill_in_flight: 0,
    waybill_attempt_seconds_count: 7,
    waybill_attempt_bytes_count: 7,
    orders_total: 2,
    order_euros_sum: 100,
  };
  for (const [name, value] of Object.entries(expected)) {
    assert.equal(await admin.metric(name, `region="eu"`), value, name);
  }
  assert.equal(await admin.metric("waybill_handled_total", `pattern="orders.*"`), 2);
  assert.equal(await admin.metric("waybill_sent_total", `topic="orders.*"`), 2);
  assert.equal(await admin.metric("orders_total", String.raw`note="a\"b\nc"`), 1);
  assert.equal(await admin.metric("order_euros_bucket", `le="10"`), 0);
  assert.equal(await admin.metric("order_euros_bucket", `le="100"`), 2);
  assert.ok(await admin.metric("waybill_memory_bytes", "rss") > 1e6);
});

Deno.test("labels stay bounded whatever topics and values come, and no count is lost", async () => {
  using admin = adminPort();
  await using bus = await connect(admin.config);
  await bus.serve(shop);
  for (let n = 0; n < 2000; n++) {
    await bus.publish(`t${n}.x`);
    await bus.request(`orders.${n}`, { note: n });
  }
  const { text } = await admin.get("/metrics");
  assert.equal(text.match(/^waybill_sent_total/gm).length, 122);
  assert.equal(text.match(/^orders_total/gm).length, 501);
  assert.equal(await admin.metric("waybill_sent_total"), 4000);
  assert.equal(await admin.metric("orders_total"), 2000);
});

Deno.test("what is in flight when the grace period ends is counted as dropped", async () => {
  using admin = adminPort({}, { grace: 10 });
  await using bus = await connect(admin.config);
  const running = await bus.serve(new Service("stuck").listen("work", () => new Promise(() => {})));
  await bus.publish("work");
  await until(async () => await admin.metric("waybill_in_flight") === 1, "the attempt");
  await running.stop();
  assert.equal(await admin.metric("waybill_dropped_total"), 1);
});

Deno.test("a batch counts each of its events", async () => {
  using admin = adminPort();
  await using bus = await connect(admin.config);
  await bus.serve(new Service("bulk").listenBatch("rows", () => {}, { size: 5, wait: "1s" }));
  for (let n = 0; n < 5; n++) await bus.publish("rows");
  await until(async () => await admin.metric("waybill_handled_total") === 5, "the batch");
  assert.equal(await admin.metric("waybill_in_flight"), 0);
});

Deno.test("a mistake in a metric or in the section is named", async () => {
  using admin = adminPort();
  await using bus = await connect(admin.config);
  let own;
  await bus.serve(
    new Service("a").provide(metrics).onStart(({ get }) => void (own = get(metrics))),
  );
  assert.throws(() => own.counter("waybill_x", ""), /not starting with/);
  assert.throws(() => own.counter("n", "").add(-1), /cannot fall/);
  assert.throws(() => own.gauge("n", ""), /a different counter/);
  assert.throws(() => own.gauge("g", "").set(1, { "a-b": 1 }), /is no label/);
  assert.throws(() => own.histogram("h", "", [2, 1]), /that rise/);
  await assert.rejects(connect({ admin: { labels: { service: "x" } } }), /sets this label/);
  await assert.rejects(connect({ admin: { health: { successRate: 90 } } }), /from 0 to 1/);
});

Deno.test("the figures of threads are added up, and outlast their recycling", async () => {
  using admin = adminPort({}, { runtime: { threads: 2, maxAge: 500 } });
  const exits = [];
  await using running = await run(SERVICES, {
    config: admin.config,
    onWorkerExit: ({ id }) => exits.push(id),
  });
  for (let n = 0; n < 20; n++) await running.bus.request(`orders.${n}`);
  await until(() => exits.includes(1) && exits.includes(2), "both threads to be replaced");
  assert.equal(await admin.metric("waybill_handled_total"), 20);
  assert.equal(await admin.metric("orders_total"), 20);
  const { json: { sends, workers } } = await admin.get("/api/state");
  assert.deepEqual(sends[0].to, [{ service: "shop", pattern: "orders.*", group: "shop" }]);
  assert.ok(workers.some(({ kind, id }) => kind === "thread" && id > 2));
});

brokerTest("nats", "no counter falls when a process crashes", async () => {
  await using broker = await startBroker("nats");
  using admin = adminPort({}, { broker: broker.url, runtime: { processes: 1 } });
  let starts = 0;
  await using running = await run(SERVICES, {
    config: admin.config,
    onWorkerStart: () => starts++,
  });
  for (let n = 0; n < 5; n++) await running.bus.request("orders.1");
  await running.bus.request("switch", "for a repair");
  assert.match((await admin.get("/health")).text, /"fail".*for a repair/);
  await running.bus.publish("crash");
  await until(() => starts === 2, "the replacement");
  await running.bus.request("orders.1");
  assert.equal(await admin.metric("waybill_handled_total", "orders"), 6);
  assert.equal((await admin.get("/health")).status, 200);
});
