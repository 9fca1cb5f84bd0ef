import assert from "node:assert/strict";
import { brokerTest, reservePort, startBroker } from "../brokers/mod.ts";
import { openSite } from "../groups/steps.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { useEveryStream } from "./every_stream.ts";
import { startJetStream } from "./setup.ts";

const MIB = 1024 * 1024;

const account = (limits: string) => ({
  config: `no_auth_user: app
    accounts { A { jetstream { ${limits} }, users: [{ user: app, password: sesame }] } }`,
});

brokerTest("jetstream", "an account that requires a size gets one on every stream", async () => {
  await using server = await startJetStream(account("max_file: 256MB, max_bytes_required: true"));
  for (
    const [maxBytes, message] of [[undefined, /set .*"maxBytes"/], [512 * MIB, /"maxBytes" is/]]
  ) {
    await using bus = await loggedBus({ url: server.url, maxBytes });
    await assert.rejects(bus.publish("order", 1), { code: "config", message });
  }
  await using bus = await loggedBus({ url: server.url, maxBytes: 64 * MIB });
  await useEveryStream(bus);
  const { streams } = await server.api("STREAM.LIST");
  assert.deepEqual(
    Object.fromEntries(streams.map(({ config }) => [config.name, config.max_bytes / MIB])),
    { "waybill-events": 64, "waybill-dead": 64, "waybill-claims": 16, "waybill-crashes": 16 },
  );
  assert.deepEqual(bus.entries.filter(({ stream }) => stream), []);
});

brokerTest("jetstream", "an event waits for room in an account that is full", async () => {
  await using server = await startJetStream(account("max_file: 64KB"));
  await using bus = await loggedBus(server.url);
  const { service, bodies } = recorder("job");
  await (await bus.serve(service)).stop();
  const sends = server.plain.subscribe("waybill:events.job");
  await server.plain.flush();
  const events = Array.from({ length: 10 }, (_, n) => `${n}`.repeat(10_000));
  const published = Promise.all(events.map((body) => bus.publish("job", body)));
  await until(() => sends.getReceived() > events.length, "a refused event to be sent again");
  await bus.serve(service);
  await published;
  assert.deepEqual((await bodies(events.length)).sort(), events);
});

brokerTest("jetstream", "behind a leaf node, everything is in the named domain", async (t) => {
  using uplink = reservePort();
  await using hub = await startJetStream({
    config: `jetstream { domain: hub }\nleafnodes { listen: "127.0.0.1:${uplink.port}" }`,
  });
  await using leaf = await startBroker("nats", {
    config: `leafnodes { remotes: [{ url: "nats://127.0.0.1:${uplink.port}" }] }`,
  });
  const url = leaf.url.replace("nats", "jetstream");
  const broker = { url, domain: "hub", connectTimeout: "30s" };
  await using bus = await loggedBus(broker);
  const state = async (stream: string) => (await hub.api(`STREAM.INFO.waybill-${stream}`)).state;

  await t.step("events, acknowledgements, letters, claims and crash counts", async () => {
    await useEveryStream(bus);
    assert.ok((await state("crashes")).last_seq > 0);
    await until(async () => (await state("crashes")).messages === 0, "the counts to go");
    const owed = async () => (await hub.consumers()).some((one) => one.num_ack_pending > 0);
    await until(async () => !await owed(), "the acknowledgements");
  });

  await t.step("a broadcast listener's consumer is removed", async () => {
    await using patient = await loggedBus({ ...broker, lease: "1h" });
    const before = (await hub.consumers()).length;
    await (await patient.serve(recorder("news", { broadcast: true }).service)).stop();
    await until(async () => (await hub.consumers()).length === before, "the consumer to go");
  });

  await t.step("a retired subscription is moved and deleted", async () => {
    await using site = openSite(broker, undefined, "retired");
    await site.retire("orders.placed");
    // For 2 s a hub with leaf nodes keeps a stopped listener's pull, and leases events to it.
    const consumers = async () => (await hub.api("CONSUMER.LIST.waybill-events-retired")).consumers;
    await until(async () => (await consumers()).every((one) => !one.num_waiting), "pulls to end");
    await (await site.bus()).publish("orders.placed", 1);
    await site.retire("orders.*");
    assert.partialDeepStrictEqual(
      await site.json("move", "billing", "orders.placed", "orders.*", "--delete"),
      [{ moved: 1, deleted: true }],
    );
  });

  await t.step("a missing, wrong or malformed domain is named", async () => {
    await assert.rejects(loggedBus(url), { code: "config", message: /"domain"/ });
    await assert.rejects(loggedBus({ url, domain: "hob", connectTimeout: "1s" }), /domain "hob"/);
    await assert.rejects(loggedBus({ url, domain: "a.b" }), { code: "config", message: /"a\.b"/ });
  });
});
