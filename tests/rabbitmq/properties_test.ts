import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { type Message, Reject, Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { operated } from "../conformance/operated.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { sideBySide } from "../support/side_by_side.ts";
import { until } from "../support/until.ts";
import { type Cases, openSite } from "./site.ts";

const PROPERTIES = {
  correlationId: "c-é",
  type: "OrderPlaced",
  priority: 0,
  timestamp: 1_700_000_000_123,
  appId: "shop",
};

const cases: Cases = {
  async "properties survive a dead letter, its replay and a listener"(site) {
    const [theirs, copies] = [`theirs-${site.namespace}`, `copies-${site.namespace}`];
    const routes = { in: { address: theirs }, out: { address: copies } };
    const bus = await site.bus({}, { routes });
    await site.plain.assertQueue(copies);
    const seen: Message[] = [];
    await bus.serve(new Service("s").listen("in", async (message, context) => {
      if (seen.push(message) === 1) throw new Reject("not yet");
      await context.publish("out", 2, { headers: message.headers });
    }));
    site.plain.sendToQueue(theirs, Buffer.from("1"), {
      ...PROPERTIES,
      contentEncoding: "identity",
      userId: "guest",
      expiration: "600000",
      headers: { raw: Buffer.of(0xff) },
    });
    const { deadLetters } = operated(bus);
    const stored = async () => (await Array.fromAsync(deadLetters.list("s"))).length === 1;
    await until(stored, "the dead letter", 60_000);
    await Array.fromAsync(deadLetters.replay("s", "all"));

    const { properties } = await site.take(copies);
    assert.deepEqual(seen[0].headers, {
      raw: "\udcff",
      "waybill-amqp-correlation-id": "c-é",
      "waybill-amqp-type": "OrderPlaced",
      "waybill-amqp-priority": "0",
      "waybill-amqp-timestamp": "1700000000123",
      "waybill-amqp-app-id": "shop",
      "waybill-amqp-content-encoding": "identity",
      "waybill-amqp-user-id": "guest",
      "waybill-amqp-expiration": "600000",
    });
    assert.deepEqual(seen[1], seen[0]);
    const unset = { contentEncoding: undefined, userId: undefined, expiration: undefined };
    assert.deepEqual(properties, { ...properties, ...PROPERTIES, ...unset });
  },

  async "a listener on dead letters can pass on headers of any name"(site) {
    const address = `odd-${site.namespace}`;
    const bus = await site.bus({}, { routes: { t: { address } } });
    const seen: Message["headers"][] = [];
    await bus.serve(new Service("s").listen("t", () => Promise.reject(new Reject())));
    await bus.serve(
      new Service("keeper").listen("dead.s", ({ body, headers }, context) => {
        seen.push(headers);
        return context.publish("archive", body, { headers });
      }).listen("archive", ({ headers }) => void seen.push(headers)),
    );
    site.plain.sendToQueue(address, Buffer.from("1"), { headers: { "Order Source": "web" } });
    await until(() => seen.length >= 2, "the letter and its copy", 60_000);
    assert.equal(seen[0]["waybill-headers"], '{"order source":"web"}');
    assert.equal(seen[1]["order source"], "web");
  },

  async "content_encoding is set on a dead letter and its replay, not on a new body"(site) {
    const [theirs, copies] = [`zipped-${site.namespace}`, `unzipped-${site.namespace}`];
    const routes = {
      in: { address: theirs, codec: "bytes" },
      out: { address: copies, codec: "bytes" },
    };
    const bus = await site.bus({}, { routes });
    await site.plain.assertQueue(copies);
    const relay = await bus.serve(new Service("s").listen("in", async ({ headers }, context) => {
      for (const group of [undefined, "g"]) {
        await context.publish("out", Uint8Array.of(2), { headers, group });
      }
      throw new Reject();
    }));
    site.plain.sendToQueue(theirs, Buffer.of(1), { contentEncoding: "gzip" });
    const encodingIn = async (queue: string) => (await site.take(queue)).properties.contentEncoding;
    assert.deepEqual([await encodingIn(copies), await encodingIn(copies)], [undefined, undefined]);

    const { deadLetters } = operated(bus);
    const stored = async () => (await Array.fromAsync(deadLetters.list("s"))).length === 1;
    await until(stored, "the dead letter", 60_000);
    await relay.stop();
    await Array.fromAsync(deadLetters.replay("s", "all"));
    assert.equal(await encodingIn(theirs), "gzip");
  },

  async "an empty body with a message_id is empty text"(site) {
    const address = `text-${site.namespace}`;
    const bus = await site.bus({}, { routes: { t: { address, codec: "text" } } });
    const { service, bodies } = recorder("t");
    await bus.serve(service);
    await bus.publish("t", undefined, { id: "ours" });
    await bodies(1);
    site.plain.sendToQueue(address, Buffer.alloc(0), { messageId: "theirs" });
    assert.deepEqual(await bodies(2), [undefined, ""]);
  },

  async "a header's 64-bit integer is not rounded in silence"(site) {
    const address = `long-${site.namespace}`;
    const bus = await site.bus({}, { routes: { t: { address } } });
    await bus.serve(recorder("t").service);
    const headers = { trace: { span: { "!": "long", value: 2n ** 53n + 1n } } };
    site.plain.sendToQueue(address, Buffer.from("1"), { headers });
    assert.equal((await site.logged("header altered")).header, "trace");
  },
};

brokerTest("rabbitmq", "rabbitmq: what a plain client gives beside the body", async (context) => {
  await using broker = await startBroker("rabbitmq");
  const steps = Object.entries(cases).map(([name, run]) => [name, async () => {
    await using site = await openSite(broker.url);
    await run(site);
  }]);
  await sideBySide(context, Object.fromEntries(steps));
});
