import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { type Bus, Service } from "../../mod.ts";
import { declaredOn } from "../conformance/operated.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import type { Cases, Site } from "./site.ts";

/** Gives Waybill's quorum queues in the namespaces `limited-…` a delivery limit of 1. */
export const LIMIT_POLICY = `
  rabbit_policy:set(<<"/">>, <<"limit">>, <<"^waybill.(dead|group-events).limited-">>,
    [{<<"delivery-limit">>, 1}], 0, <<"queues">>, <<"test">>)`;

/** A user who may read the routes' queues, and not bind them. */
export const READER = `
  rabbit_auth_backend_internal:add_user(<<"reader">>, <<"reader">>, <<"test">>),
  rabbit_auth_backend_internal:set_permissions(<<"reader">>, <<"/">>,
    <<"^(waybill|jobs)">>, <<"^(waybill|amq.default)">>, <<"^(waybill|jobs)">>, <<"test">>)`;

const PATIENCE = 60_000;
const NUMBERS = Array.from({ length: 40 }, (_, n) => n);
const COPIED = "events went to the back of their queue, to stay within its delivery limit";

function limitedBus({ bus, namespace }: Site): Promise<Bus> {
  return bus({ queueType: "quorum" }, { namespace: `limited-${namespace}` });
}

async function limitedQueue({ plain, namespace }: Site, limit = 1): Promise<string> {
  const options = { arguments: { "x-queue-type": "quorum", "x-delivery-limit": limit } };
  return (await plain.assertQueue(`jobs-${namespace}`, options)).queue;
}

function publishAll(bus: Bus, topic: string): Promise<unknown> {
  return Promise.all(NUMBERS.map((n) => bus.publish(topic, n, { key: "k", id: `${n}` })));
}

async function listOften(bus: Bus): Promise<void> {
  await publishAll(bus, "dead.w");
  for (let round = 0; round < 5; round++) {
    const letters = await Array.fromAsync(bus.deadLetters.list("w"));
    assert.deepEqual(letters.map(({ id }) => Number(id)), NUMBERS);
    for await (const _ of bus.deadLetters.list("w")) break;
  }
}

/** Stops a worker that has all of `count` events in hand, and has finished none. */
async function takeAndStop(site: Site, bus: Bus, queue: string, count: number): Promise<void> {
  const ready = async () => (await site.plain.checkQueue(queue)).messageCount;
  await until(async () => await ready() === count, "the events to be back", PATIENCE);
  const serving = await bus.serve(
    new Service("recorder").listen("t", () => Promise.reject(new Error("not yet")), {
      retry: { attempts: 2, delay: "1h" },
    }),
  );
  await until(async () => await ready() === 0, "the events to be taken", PATIENCE);
  await serving.stop();
}

async function restartOften(site: Site, bus: Bus, queue: string): Promise<void> {
  await publishAll(bus, "t");
  for (let round = 0; round < 4; round++) await takeAndStop(site, bus, queue, NUMBERS.length);
  const { service, bodies } = recorder("t");
  await bus.serve(service);
  assert.deepEqual(new Set(await bodies(NUMBERS.length)), new Set(NUMBERS));
}

export const deliveryLimits: Cases = {
  async "under a policy's delivery limit, listing keeps each dead letter, in order"(site) {
    await listOften(await limitedBus(site));
  },

  async "under a route's delivery limit, listing keeps each dead letter, in order"(site) {
    const address = await limitedQueue(site);
    await listOften(await site.bus({}, { routes: { "dead.>": { address } } }));
  },

  async "a letter with more headers than amqplib can write is listed once, in its place"(site) {
    const bus = await site.bus({ queueType: "quorum" }, {
      namespace: `limited-${site.namespace}`,
      limits: { headers: 100_000 },
    });
    const sent = ["a", "b".repeat(70_000), "c"];
    for (const trace of sent) await bus.publish("dead.w", 1, { headers: { trace } });
    for (let round = 0; round < 3; round++) {
      const letters = await Array.fromAsync(bus.deadLetters.list("w"));
      assert.deepEqual(letters.map(({ headers }) => headers.trace.length), [1, 70_000, 1]);
    }
  },

  async "an event that has to be copied takes only its own key's to the back"(site) {
    const address = await limitedQueue(site, 20);
    const bus = await site.bus({}, { routes: { t: { address } } });
    await bus.publish("t", "returned", { key: "a" });
    await takeAndStop(site, bus, address, 1);
    await bus.publish("t", "same key", { key: "a" });
    await bus.publish("t", "other key", { key: "b" });
    await takeAndStop(site, bus, address, 3);
    const copies = [];
    for (let taken = 0; taken < 3; taken++) {
      const { content, fields } = await site.take(address);
      if (!fields.redelivered) copies.push(JSON.parse(String(content)));
    }
    assert.deepEqual(copies, ["returned", "same key"]);
  },

  async "under a delivery limit, each new group gets the old dead letters"(site) {
    const bus = await limitedBus(site);
    await publishAll(bus, "dead.w");
    for (const group of ["a", "b", "c", "d"]) {
      const { service, bodies } = recorder("dead.w", { group });
      await bus.serve(service);
      assert.deepEqual(await bodies(NUMBERS.length), NUMBERS);
    }
  },

  async "under a delivery limit, the events that a move leaves are kept"(site) {
    const bus = await limitedBus(site);
    await (await bus.serve(recorder("t.*").service)).stop();
    await publishAll(bus, "t.kept");
    await bus.serve(recorder("t.moved").service);
    const declared = declaredOn(bus)!;
    for (let round = 0; round < 4; round++) {
      const old = await declared.find({ group: "recorder", pattern: "t.*" });
      assert.equal((await declared.move(old!, "t.moved")).report.kept, NUMBERS.length);
    }
  },

  async "under a policy's delivery limit, clean restarts drop no event"(site) {
    const bus = await limitedBus(site);
    const serving = await bus.serve(recorder("t").service);
    const state = await declaredOn(bus)!.find({ group: "recorder", pattern: "t" });
    await serving.stop();
    await restartOften(site, bus, state!.address!);
    await site.logged(COPIED);
  },

  async "under a route's delivery limit, clean restarts drop no event"(site) {
    const address = await limitedQueue(site);
    await restartOften(site, await site.bus({}, { routes: { t: { address } } }), address);
  },

  async "well within a stated deliveryLimit, no event is copied"(site) {
    const address = await limitedQueue(site, 20);
    const bus = await site.bus({ deliveryLimit: 20 }, { routes: { t: { address } } });
    await restartOften(site, bus, address);
    assert.deepEqual(site.log.filter(({ text }) => text === COPIED), []);
  },

  async "a copy of a plain client's event keeps its routing key and its headers' types"(site) {
    const address = await limitedQueue(site), exchange = `shop-${site.namespace}`;
    await site.plain.assertExchange(exchange, "topic");
    await site.plain.bindQueue(address, exchange, "#");
    const { queue: other } = await site.plain.assertQueue("", { exclusive: true });
    await site.plain.bindQueue(other, exchange, "#");
    const headers = { tries: 3, tags: ["a", true], bytes: Buffer.of(255) };
    site.plain.publish(exchange, "old.key", Buffer.from("1"), { headers, type: "order" });
    const bus = await site.bus({}, { routes: { t: { address } } });
    for (let round = 0; round < 3; round++) await takeAndStop(site, bus, address, 1);
    assert.partialDeepStrictEqual(await site.take(address), {
      fields: { routingKey: "old.key" },
      properties: { headers, type: "order" },
    });
    assert.equal((await site.plain.checkQueue(other)).messageCount, 1);
  },

  async "a user who may only read a route's queue loses neither an event nor its topic"(site) {
    const address = await limitedQueue(site), exchange = `shop-${site.namespace}`;
    await site.plain.assertExchange(exchange, "topic");
    await site.plain.bindQueue(address, exchange, "#");
    site.plain.publish(exchange, "order.new", Buffer.from("1"));
    const login = { user: "reader", password: "reader" };
    const stopping = await site.bus(login, { routes: { t: { address } } });
    for (let round = 0; round < 4; round++) await takeAndStop(site, stopping, address, 1);
    const bus = await site.bus(login, { routes: { "order.*": { address } } });
    let topic: string | undefined;
    await bus.serve(new Service("s").listen("order.*", (event) => void (topic = event.topic)));
    assert.equal(await until(() => topic, "the event", PATIENCE), "order.new");
  },

  async "an event that keeps coming back from others is warned of"(site) {
    const address = await limitedQueue(site, 20);
    const bus = await site.bus({}, { routes: { t: { address } } });
    await bus.publish("t", 1);
    for (let round = 0; round < 2; round++) {
      site.plain.reject(await until(() => site.plain.get(address), "the event", PATIENCE));
    }
    await bus.serve(recorder("t").service);
    const text = "crashes or lost connections return events, and a delivery limit may drop them";
    assert.equal((await site.logged(text)).returns, 2);
  },
};
