import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, startBroker, startProxy } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { startJetStream } from "./setup.ts";

brokerTest("jetstream", "a group that never received keeps its events over a restart", async () => {
  await using broker = await startBroker("jetstream");
  await using bus = await loggedBus(broker.url);
  const { service, bodies } = recorder("job");
  await (await bus.serve(service)).stop();
  await bus.publish("job", 1);
  await broker.restart();
  await bus.publish("job", 2);
  await bus.serve(service);
  assert.deepEqual(await bodies(2), [1, 2]);
});

brokerTest("jetstream", "events after a restart arrive though the stream was empty", async () => {
  await using server = await startJetStream();
  await using bus = await loggedBus(server.url);
  const { service, bodies, messages } = recorder("job");
  await bus.serve(service);
  for (let round = 1; round <= 3; round++) {
    await Promise.all(Array.from({ length: 100 }, () => bus.publish("job", 0)));
    await bodies(100 * round);
    await server.broker.restart();
    await bus.publish("job", round);
    await until(
      () => messages.some(({ body }) => body === round),
      `the event after restart ${round}`,
    );
  }
});

brokerTest("jetstream", "a deleted consumer, or a deleted stream, is made again", async () => {
  await using server = await startJetStream();
  await using bus = await loggedBus({ url: server.url, lease: "1s" });
  const { service, bodies } = recorder("job");
  await bus.serve(service);
  const [{ name }] = await server.consumers();
  const deletions = [`CONSUMER.DELETE.waybill-events.${name}`, "STREAM.DELETE.waybill-events"];
  for (const [index, deletion] of deletions.entries()) {
    await server.api(deletion);
    await until(async () => (await server.consumers().catch(() => [])).length, "a new consumer");
    await bus.publish("job", index);
    assert.equal((await bodies(index + 1))[index], index);
  }
});

brokerTest("jetstream", "a sender makes a deleted stream again", async () => {
  await using server = await startJetStream();
  await using bus = await loggedBus(server.url);
  await bus.publish("job", 1);
  await server.api("STREAM.DELETE.waybill-events");
  await bus.publish("job", 2);
  assert.equal((await server.api("STREAM.INFO.waybill-events")).state.last_seq, 1);
});

brokerTest("jetstream", "on an emptied server an old acknowledgement settles nothing", async () => {
  await using first = await startBroker("jetstream");
  await using empty = await startJetStream();
  const url = `${first.url},127.0.0.1:${empty.broker.port}`;
  await using bus = await loggedBus({ url, client: { noRandomize: true } }, { grace: 100 });
  const finish = new Map<unknown, () => void>();
  await bus.serve(
    new Service("worker")
      .listen("job", ({ body }) => new Promise<void>((resolve) => finish.set(body, resolve))),
  );
  await bus.publish("job", "old");
  await until(() => finish.has("old"), "the old event");
  await first.kill();
  await bus.logged("broker is back");

  // The first takes the old event's place in the stream. The second shows that acks have landed.
  await bus.publish("job", "new");
  await bus.publish("job", "marker");
  await until(() => finish.has("marker"), "the new events");
  finish.get("old")!();
  finish.get("marker")!();
  const state = await until(async () => {
    const { state } = await empty.api("STREAM.INFO.waybill-events");
    const gone = await empty.api("STREAM.MSG.GET.waybill-events", { seq: 2 }).then(
      () => 0,
      () => 1,
    );
    return gone && state.messages < 2 && state;
  }, "the marker to be acknowledged");
  assert.deepEqual([state.messages, state.first_seq], [1, 1]);
});

brokerTest(
  "jetstream",
  "sends that are repeated over cut links are stored once, in order",
  async () => {
    await using server = await startJetStream();
    await using proxy = await startProxy(server.broker.port);
    await using receiver = await loggedBus(server.url);
    await using sender = await loggedBus(`jetstream://127.0.0.1:${proxy.port}`);
    const { service, bodies } = recorder("count");
    await receiver.serve(service);
    // A subscriber sees every send, also those that the stream drops as repeats.
    const copies: number[] = [];
    server.plain.subscribe("waybill:events.count", {
      callback: (_, copy) => void (copies.push(copy.json()) % 1500 === 0 && proxy.cut()),
    });
    await server.plain.flush();

    const numbers = Array.from({ length: 4000 }, (_, index) => index);
    const publish = (number: number) => sender.publish("count", number, { key: "one" });
    await publish(0);
    proxy.swallowAnswers();
    const confirmed = Promise.all(numbers.slice(1).map(publish));
    await bodies(2);
    proxy.cut();
    proxy.heal();
    await confirmed;
    assert.deepEqual(await bodies(numbers.length), numbers);
    await until(() => copies.indexOf(1) < copies.lastIndexOf(1), "event 1 to have been sent twice");
  },
);

brokerTest(
  "jetstream",
  "a long burst of first sends is not taken for a silent server",
  async () => {
    await using server = await startJetStream();
    await using bus = await loggedBus({ url: server.url, connectTimeout: 5000 });
    const lookUps = server.plain.subscribe("$JS.API.STREAM.INFO.>");
    await server.plain.flush();
    const sent = bus.publish("job", 1);
    // The rest of the burst, which keeps the process busy for longer than a request may take.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5100);
    await sent;
    await server.plain.flush();
    assert.equal(lookUps.getReceived(), 1);
  },
);
