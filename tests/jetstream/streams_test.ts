import assert from "node:assert/strict";
import { Reject, Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { startJetStream } from "./setup.ts";

brokerTest("nats", "a server without JetStream is refused, saying what to do", async () => {
  await using broker = await startBroker("nats");
  await assert.rejects(loggedBus(broker.url.replace("nats", "jetstream")), {
    code: "config",
    message: /not enabled.*-js/,
  });
});

brokerTest("jetstream", "a handled event leaves its stream, and a dead letter stays", async () => {
  await using server = await startJetStream();
  await using bus = await loggedBus(server.url, { namespace: "shop" });
  await bus.serve(new Service("billing").listen("order", () => Promise.reject(new Reject("no"))));
  await bus.publish("order", 1);
  const state = async (stream: string) => (await server.api(`STREAM.INFO.${stream}`)).state;
  await until(async () => (await state("waybill-events-shop")).messages === 0, "an empty stream");
  const { message } = await server.api("STREAM.MSG.GET.waybill-dead-shop", { seq: 1 });
  assert.deepEqual([message.subject, atob(message.data)], ["waybill:dead:shop.billing", "1"]);
});

brokerTest("jetstream", "a plain client stores events under the prefix", async () => {
  await using server = await startJetStream();
  await using bus = await loggedBus(server.url);
  const { service, bodies } = recorder("orders.*");
  await bus.serve(service);
  server.plain.publish("orders.placed", "1");
  const warning = await bus.logged("messages dropped");
  assert.equal(warning.storedSubject, "waybill:events.orders.placed");
  server.plain.publish("waybill:events.orders.placed", "2");
  assert.deepEqual(await bodies(1), [2]);
});

brokerTest("jetstream", "a header that reads like an order to the server stays text", async () => {
  await using server = await startJetStream();
  await using bus = await loggedBus(server.url);
  const seen: object[] = [];
  await bus.serve(new Service("reader").listen("note", ({ headers }) => seen.push({ ...headers })));
  const headers = {
    a: "100% Nats-Rollup: all",
    b: "é Nats-Expected-Stream: x",
    "nats-msg-id": "1",
  };
  await bus.publish("note", 1, { headers, id: "same" });
  await bus.publish("note", 2, { headers, id: "same" });
  await until(() => seen.length === 2, "both events");
  assert.deepEqual(seen, [headers, headers]);
});

for (const retention of ["limits", "workqueue"]) {
  brokerTest("jetstream", `a route binds to an existing ${retention} stream`, async () => {
    await using server = await startJetStream();
    const stream = { name: "ORDERS", subjects: ["legacy.>"], retention };
    const { config } = await server.api("STREAM.CREATE.ORDERS", stream);
    await server.plain.request("legacy.orders", "0", { timeout: 10_000 });
    await using bus = await loggedBus(server.url, {
      namespace: "shop",
      routes: { "orders.placed": { stream: "ORDERS", address: "legacy.orders" } },
    });
    const { service, bodies } = recorder("orders.placed");
    await bus.serve(service);
    await server.plain.request("legacy.orders", "1", { timeout: 10_000 });
    await bus.publish("orders.placed", 2);

    const expected = retention === "workqueue" ? [0, 1, 2] : [1, 2];
    assert.deepEqual(await bodies(expected.length), expected);
    assert.deepEqual((await server.api("STREAM.INFO.ORDERS")).config, config);
    assert.deepEqual((await server.api("STREAM.NAMES")).streams, ["ORDERS"]);
  });
}

brokerTest("jetstream", "a route that does not fit its stream says why", async () => {
  await using server = await startJetStream();
  await server.api("STREAM.CREATE.ORDERS", { name: "ORDERS", subjects: ["legacy.>"] });
  await using bus = await loggedBus(server.url, {
    routes: {
      "absent": { stream: "NOPE" },
      "outside": { stream: "ORDERS" },
      "unbound": { address: "legacy.orders" },
      "legacy.>": { stream: "ORDERS" },
    },
  });
  const problems = {
    absent: /"NOPE" does not exist/,
    outside: /"ORDERS"/,
    unbound: /stream: ORDERS/,
  };
  for (const [topic, message] of Object.entries(problems)) {
    await assert.rejects(bus.publish(topic, 1), { code: "config", message });
    const serving = bus.serve(recorder(topic).service);
    if (topic === "outside" && !server.plain.info!.version.startsWith("2.9.")) {
      // These servers accept the consumer, and the stream may be given the subject later.
      await serving;
      assert.ok(
        bus.entries.some(({ text }) => /"ORDERS" does not store "outside"/.test(`${text}`)),
      );
    } else await assert.rejects(serving, { code: "config", message });
  }
  await assert.rejects(bus.request("legacy.orders"), { code: "config", message: /events only/ });
  await bus.publish("legacy.orders", 1);
  assert.equal((await server.api("STREAM.INFO.ORDERS")).state.messages, 1);
});

brokerTest("jetstream", "a stream that is in the way is named", async () => {
  await using server = await startJetStream();
  await server.api("STREAM.CREATE.waybill-events", { name: "waybill-events", subjects: ["x"] });
  await using bus = await loggedBus(server.url);
  const conflict = { code: "config", message: /"waybill-events" exists with the subjects \[x\]/ };
  await assert.rejects(bus.publish("job", 1), conflict);
  await assert.rejects(bus.serve(recorder("job").service), conflict);
});

brokerTest(
  "jetstream",
  "a consumer takes a new lease; one that is in the way is named",
  async () => {
    await using server = await startJetStream();
    for (const lease of [5000, 7000]) {
      await using bus = await loggedBus({ url: server.url, lease });
      await bus.serve(recorder("job").service);
    }
    const [{ name, config }] = await server.consumers();
    assert.equal(config.ack_wait, 7e9);

    await server.api(`CONSUMER.DELETE.waybill-events.${name}`);
    await server.api(`CONSUMER.DURABLE.CREATE.waybill-events.${name}`, {
      stream_name: "waybill-events",
      config: { ...config, ack_policy: "all" },
    });
    await using bus = await loggedBus(server.url);
    await assert.rejects(bus.serve(recorder("job").service), {
      code: "config",
      message: new RegExp(`${name}.*ack policy`),
    });
  },
);

brokerTest("jetstream", "a broadcast listener leaves no consumer behind", async () => {
  await using server = await startJetStream();
  await using bus = await loggedBus(server.url);
  const serving = await bus.serve(recorder("news", { broadcast: true }).service);
  const [{ config }] = await server.consumers();
  assert.ok(config.inactive_threshold > 0);
  await serving.stop();
  await until(async () => (await server.consumers()).length === 0, "the consumer to go");
});

brokerTest("jetstream", "50,000 publishes that nobody awaits arrive in order", async () => {
  await using server = await startJetStream();
  await using bus = await loggedBus(server.url);
  const { service, bodies } = recorder("count");
  await bus.serve(service);
  const numbers = Array.from({ length: 50_000 }, (_, index) => index);
  await Promise.all(numbers.map((number) => bus.publish("count", number, { key: "one" })));
  assert.deepEqual(await bodies(numbers.length), numbers);
});
