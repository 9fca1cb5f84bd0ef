import assert from "node:assert/strict";
import { brokerTest } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import { startJetStream } from "./setup.ts";

brokerTest("jetstream", "trouble with one stream or consumer stays there", async (t) => {
  await using server = await startJetStream();
  const orders = { name: "ORDERS", subjects: ["orders"], discard: "new" };
  await server.api("STREAM.CREATE.ORDERS", orders);
  await using bus = await loggedBus({ url: server.url, sendTimeout: "2m" }, {
    routes: { orders: { stream: "ORDERS" } },
  });
  const jobs = server.plain.subscribe("waybill:events.job");

  for (
    const [topic, stream, subject] of [
      ["dead.shop", "waybill-dead", "waybill:dead.shop"],
      ["orders", "ORDERS", "orders"],
    ]
  ) {
    await t.step(`while ${stream} is full, other events are confirmed and sent once`, async () => {
      await bus.publish(topic, 0);
      await server.changeStream(stream, { max_msgs: 1 });
      const sends = server.plain.subscribe(subject);
      await server.plain.flush();
      const before = jobs.getReceived();
      let published = 0;
      const waiting = Promise.all([1, 2, 3].map((n) => bus.publish(topic, n)));
      await until(async () => {
        await bus.publish("job", published++);
        return sends.getReceived() > 5;
      }, "the refused events to be sent again");
      await server.plain.flush();
      assert.equal(jobs.getReceived() - before, published);

      await server.changeStream(stream, { max_msgs: -1 });
      await waiting;
      const stored = [1, 2, 3, 4].map(async (seq) =>
        atob((await server.api(`STREAM.MSG.GET.${stream}`, { seq })).message.data)
      );
      assert.deepEqual(await Promise.all(stored), ["0", "1", "2", "3"]);
    });
  }

  await t.step("a consumer that refuses pulls says why", async () => {
    const { service } = recorder("work");
    await (await bus.serve(service)).stop();
    const [{ name, config }] = await server.consumers();
    await server.api(`CONSUMER.DELETE.waybill-events.${name}`);
    await server.api(`CONSUMER.DURABLE.CREATE.waybill-events.${name}`, {
      stream_name: "waybill-events",
      config: { ...config, max_waiting: 1 },
    });
    const pull = `$JS.API.CONSUMER.MSG.NEXT.waybill-events.${name}`;
    server.plain.subscribe("_INBOX.rival");
    server.plain.publish(pull, "1", { reply: "_INBOX.rival" });
    await until(async () => (await server.consumers())[0].num_waiting > 0, "the rival's pull");
    await bus.serve(service);
    assert.match(`${(await bus.logged("cannot receive events")).error}`, /409 Exceeded MaxWaiting/);
  });
});
