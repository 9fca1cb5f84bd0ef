import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { startJetStream } from "../jetstream/setup.ts";

brokerTest("jetstream", "two connections of one bus to one server are kept apart", async (t) => {
  await using server = await startJetStream();
  const first = { url: server.url }, second = { url: server.url, sendTimeout: "1m" };
  const stored = async (namespace: string) =>
    (await server.api(`STREAM.INFO.waybill-events-${namespace}`)).state.messages;

  await t.step("an event after a reload is not taken for a repeat of one before", async () => {
    const namespace = "reload";
    await using bus = await loggedBus(first, { namespace });
    await (await bus.serve(recorder("job").service)).stop();
    await bus.publish("job", 1);
    await bus.reconfigure({ broker: second, namespace });
    await bus.publish("job", 2);
    assert.equal(await stored(namespace), 2);
  });

  const both = { brokers: { first, second }, routes: { "other": "second", ">": "first" } };

  await t.step("nor is one that goes through the other broker of a config", async () => {
    await using bus = await loggedBus(undefined, { ...both, namespace: "pair" });
    await using group = await loggedBus(first, { namespace: "pair" });
    await (await group.serve(recorder("*").service)).stop();
    await bus.publish("job", 1);
    await bus.publish("other", 2);
    assert.equal(await stored("pair"), 2);
  });
});

for (const name of ["nats", "rsmq"]) {
  brokerTest(name, `${name}: a bus with two connections gets each streamed item once`, async () => {
    await using server = await startBroker(name);
    const brokers = { default: server.url, second: { url: server.url, sendTimeout: "1m" } };
    await using bus = await loggedBus(undefined, { brokers });
    await using worker = await loggedBus(server.url);
    await worker.serve(new Service("counter").listen("count", async function* () {
      for (const number of [1, 2, 3]) {
        yield number;
        await worker.publish("counted", number);
      }
    }));
    assert.deepEqual(await Array.fromAsync(bus.stream("count")), [1, 2, 3]);
  });
}
