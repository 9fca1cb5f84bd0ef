import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Service } from "../../mod.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import type { Cases } from "./site.ts";

export const routes: Cases = {
  async "an address is a plain queue, used with the arguments it has, both ways"(site) {
    const address = `legacy jobs/${site.namespace}`;
    await site.plain.assertQueue(address, { maxLength: 100 });
    const bus = await site.bus({}, { routes: { jobs: { address } } });
    await bus.publish("jobs", { n: 1 });
    const { content, properties } = await site.take(address);
    assert.deepEqual([String(content), properties.deliveryMode], ['{"n":1}', 2]);

    const { service, bodies, messages } = recorder("jobs");
    site.plain.sendToQueue(address, Buffer.from("2"), { messageId: "m" });
    await bus.serve(service);
    assert.deepEqual(await bodies(1), [2]);
    assert.deepEqual([messages[0].topic, messages[0].id], ["jobs", "m"]);
  },

  async "on an address, a message that names no topic takes the pattern's"(site) {
    const address = `old jobs/${site.namespace}`;
    const bus = await site.bus({}, { routes: { "jobs.*": { address } } });
    const { service, bodies, messages } = recorder("jobs.*");
    await bus.serve(service);
    await bus.publish("jobs.resize", 1);
    site.plain.sendToQueue(address, Buffer.from("2"));
    assert.deepEqual(await bodies(2), [1, 2]);
    assert.deepEqual(messages.map(({ topic }) => topic), ["jobs.resize", "jobs._"]);
  },

  async "a missing address is created, also after it is deleted, and carries calls"(site) {
    const address = `fresh-${site.namespace}`;
    const bus = await site.bus({}, { routes: { jobs: { address } } });
    await bus.publish("jobs", 1);
    await site.plain.deleteQueue(address);
    await bus.publish("jobs", 2);
    assert.equal(String((await site.take(address)).content), "2");
    await bus.serve(new Service("s").listen<number>("jobs", ({ body }) => body + 1));
    assert.equal(await bus.request("jobs", 2), 3);
  },

  async "a route names an existing exchange and routing key, both ways"(site) {
    const exchange = `legacy-${site.namespace}`, routingKey = "new order";
    await site.plain.assertExchange(exchange, "direct");
    const { queue } = await site.plain.assertQueue("", { exclusive: true });
    await site.plain.bindQueue(queue, exchange, routingKey);
    const bus = await site.bus({}, { routes: { "orders.placed": { exchange, routingKey } } });
    const { service, bodies, messages } = recorder("orders.*");
    await bus.serve(service);
    await bus.publish("orders.placed", 1);
    assert.equal(String((await site.take(queue)).content), "1");
    site.plain.publish(exchange, routingKey, Buffer.from("2"));
    assert.deepEqual(await bodies(2), [1, 2]);
    assert.deepEqual(messages.map(({ topic }) => topic), ["orders.placed", "orders.placed"]);
  },

  async "an event with another route's topic header takes this route's topic"(site) {
    const exchange = `relayed-${site.namespace}`, routingKey = "paid";
    await site.plain.assertExchange(exchange, "topic");
    const routes = { "paid.*": { exchange, routingKey }, "sent.*": { exchange } };
    const bus = await site.bus({}, { routes });
    const [paid, sent] = [recorder("paid.card"), recorder("sent.*")];
    await bus.serve(paid.service);
    await bus.serve(sent.service);
    const relay = (key, topic, body) =>
      site.plain.publish(exchange, key, Buffer.from(body), { headers: { "waybill-topic": topic } });
    // The same route's other topics are still left to their own listeners.
    await bus.publish("paid.cash", 0);
    relay(routingKey, "orders.placed", "1");
    relay("sent.parcel", "sent.letter", "2");
    assert.deepEqual([await paid.bodies(1), await sent.bodies(1)], [[1], [2]]);
    assert.deepEqual([paid.messages[0].topic, sent.messages[0].topic], [
      "paid.card",
      "sent.parcel",
    ]);
  },

  async "a route may name the empty routing key, both ways"(site) {
    const exchange = `empty-${site.namespace}`;
    await site.plain.assertExchange(exchange, "direct");
    const { queue } = await site.plain.assertQueue("", { exclusive: true });
    await site.plain.bindQueue(queue, exchange, "");
    const bus = await site.bus({}, { routes: { paid: { exchange, routingKey: "" } } });
    const { service, bodies, messages } = recorder("paid");
    await bus.serve(service);
    await bus.publish("paid", 1);
    assert.equal(String((await site.take(queue)).content), "1");
    site.plain.publish(exchange, "", Buffer.from("2"));
    assert.deepEqual(await bodies(2), [1, 2]);
    assert.deepEqual(messages.map(({ topic }) => topic), ["paid", "paid"]);
  },

  async "with no routing key, the topic is the key"(site) {
    const exchange = `topics-${site.namespace}`;
    await site.plain.assertExchange(exchange, "topic");
    const { service, bodies, messages } = recorder("orders.>");
    await (await site.bus({}, { routes: { "orders.>": { exchange } } })).serve(service);
    for (const key of ["orders", "orders.eu.placed"]) {
      site.plain.publish(exchange, key, Buffer.from(JSON.stringify(key)));
    }
    assert.deepEqual(await bodies(1), ["orders.eu.placed"]);
    assert.equal(messages[0].topic, "orders.eu.placed");
  },

  async "a route that cannot work is a config error, and harms no other"(site) {
    const bus = await site.bus({}, {
      routes: {
        a: { exchange: "absent" },
        b: { routingKey: "k" },
        c: { address: "é".repeat(128) },
      },
    });
    const mistakes = { a: /"absent" does not exist/, b: /exchange/, c: /255 bytes/ };
    for (const [topic, message] of Object.entries(mistakes)) {
      await assert.rejects(bus.publish(topic), { code: "config", message });
      await assert.rejects(bus.request(topic), { code: "config", message });
      await assert.rejects(bus.serve(recorder(topic).service), { code: "config", message });
    }
    await bus.publish("nobody");
    assert.equal((await site.logged("no group receives this topic")).topic, "nobody");
  },

  async "a full queue that refuses an event fails the send"(site) {
    const address = `full-${site.namespace}`;
    await site.plain.assertQueue(address, { maxLength: 0, overflow: "reject-publish" });
    const bus = await site.bus({ sendTimeout: 3000 }, { routes: { t: { address } } });
    await assert.rejects(bus.publish("t"), { code: "unavailable" });
  },
};
