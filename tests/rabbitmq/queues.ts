import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { Service } from "../../mod.ts";
import { declaredOn } from "../conformance/operated.ts";
import { pause } from "../conformance/waiting.ts";
import { poisonEvent } from "../crash/cases.ts";
import { crashSite } from "../crash/crash_site.ts";
import { holdingProxy } from "../support/holding_proxy.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import type { Cases, Site } from "./site.ts";

/** The class and method of basic.consume. */
const CONSUME = Buffer.of(0, 60, 0, 20);

/** Written out again here, because stored names must never change. */
function queueOf({ namespace }: Site, lane: string, group: string, topic: string): string {
  const hash = createHash("sha256").update(JSON.stringify([namespace, group, topic])).digest("hex");
  const readable = `${namespace}-${group}-${topic.replaceAll(".", "_")}`;
  return `waybill.group-${lane}.${readable}-${hash.slice(0, 16)}`;
}

export const queues: Cases = {
  async "a bus that closes while another holds the list of groups is still listed"(site) {
    const lock = `waybill.groups.${site.namespace}.reading.lock`;
    await site.plain.assertQueue(lock, { durable: false, exclusive: true });
    const brief = await site.bus();
    await brief.serve(recorder("t.brief").service);
    // Longer than the flushes of a closing bus wait.
    await Promise.all([brief.close(), pause(3200).then(() => site.plain.deleteQueue(lock))]);
    const bus = await site.bus();
    await bus.serve(recorder("other").service);
    const listed = (await declaredOn(bus)!.list()).map(({ subscription }) => subscription.pattern);
    assert.deepEqual(listed, ["other", "t.brief"]);
  },

  async "queues deleted under their consumer are declared again, and delivery resumes"(site) {
    const { service, bodies } = recorder("t");
    await (await site.bus()).serve(service);
    const client = await site.bus();
    for (const lane of ["events", "calls"]) {
      await site.plain.deleteQueue(queueOf(site, lane, "recorder", "t"));
    }
    await site.logged("delivery stopped, and is being restored");
    const answered = () => client.request("t", "call").then(() => true, () => false);
    await until(answered, "an answer");
    await until(async () => {
      await client.publish("t", "event");
      return (await bodies(1)).includes("event");
    }, "an event");
  },

  async "a queue of calls that is deleted while its listener starts is declared again"(site) {
    await using proxy = await holdingProxy(Number(new URL(site.url).port));
    let deleted: Promise<unknown> | undefined;
    proxy.inspect = (sent) => {
      if (!sent.includes(CONSUME) || !sent.includes(queueOf(site, "events", "s", "t"))) return;
      return deleted ??= site.plain.deleteQueue(queueOf(site, "calls", "s", "t"));
    };
    await using bus = await site.bus({ url: `amqp://127.0.0.1:${proxy.port}` });
    await bus.serve(new Service("s").listen("t", () => "answer"));
    assert.ok(deleted);
    const answered = () => bus.request("t").then(() => true, () => false);
    await until(answered, "an answer");
  },

  async "a broadcast listener that has to start again leaves no unread queue behind"(site) {
    await using proxy = await holdingProxy(Number(new URL(site.url).port));
    const named = new Set<string>();
    let deleted: Promise<unknown> | undefined;
    proxy.inspect = (sent) => {
      const names = sent.toString("latin1").match(/waybill\.group-\w+\.[\w-]+\.[\da-f-]{36}/g);
      for (const name of names ?? []) named.add(name);
      if (!sent.includes(CONSUME) || !sent.includes("waybill.group-calls.")) return;
      return deleted ??= site.plain.deleteExchange(`waybill.calls.${site.namespace}`);
    };
    await using bus = await site.bus({ url: `amqp://127.0.0.1:${proxy.port}` });
    const { service, bodies } = recorder("t", { broadcast: true });
    await bus.serve(service);
    assert.ok(deleted);
    await bus.publish("t", 1);
    assert.deepEqual(await bodies(1), [1]);
    assert.equal(named.size, 2);
  },

  async "a queue with other arguments is named in a config error, and the bus goes on"(site) {
    const queue = queueOf(site, "events", "recorder", "t");
    await site.plain.assertQueue(queue, { maxLength: 5 });
    const bus = await site.bus();
    await assert.rejects(bus.serve(recorder("t").service), {
      code: "config",
      message: new RegExp(`x-max-length.*${queue}.*delete it`),
    });
    await bus.serve(new Service("s").listen("ask", () => "fine"));
    assert.equal(await bus.request("ask"), "fine");
    assert.deepEqual(site.log.filter(({ level }) => level !== "info"), []);
  },

  async "a deleted exchange is declared again, with this bus's bindings"(site) {
    const { service, bodies } = recorder("t");
    const bus = await site.bus();
    await bus.serve(service);
    await bus.publish("t", 1);
    await site.plain.deleteExchange(`waybill.events.${site.namespace}`);
    await bus.publish("t", 2);
    await until(async () => (await bodies(1)).includes(2), "the second event");
  },

  async "quorum queues carry events in order, and refuse a classic member"(site) {
    const { service, bodies, messages } = recorder("t");
    const bus = await site.bus({ queueType: "quorum" });
    await bus.serve(service);
    const sent = Array.from({ length: 500 }, (_, n) => n);
    await Promise.all(sent.map((n) => bus.publish("t", n, { key: "k" })));
    assert.deepEqual(await bodies(500), sent);
    assert.deepEqual(messages[0].headers, {});
    await assert.rejects((await site.bus()).serve(service), {
      code: "config",
      message: /current is .*quorum|x-delivery-limit/,
    });
  },

  async "on quorum queues, a broadcast listener deletes its queue as it stops"(site) {
    const bus = await site.bus({ queueType: "quorum" });
    const { service, bodies } = recorder("t", { broadcast: true });
    const serving = await bus.serve(service);
    await bus.publish("t", 1);
    assert.deepEqual(await bodies(1), [1]);
    await serving.stop();
    const unrouted = () => site.log.some(({ text }) => text === "no group receives this topic");
    // Its queue would take a minute to expire.
    await until(() => bus.publish("t", 2).then(unrouted), "no queue to be left", 45_000);
  },

  async "on quorum queues, events that wait hold up no others, and keep their order"(site) {
    const bus = await site.bus({ queueType: "quorum" });
    const { promise: gate, resolve } = Promise.withResolvers<void>();
    const [slow, healthy] = [[], []];
    await bus.serve(new Service("s").listen("t", async ({ key, body }) => {
      if (key === undefined) return void healthy.push(body);
      await gate;
      slow.push(body);
    }, { concurrency: 4, prefetch: 16 }));
    const numbers = Array.from({ length: 300 }, (_, n) => n);
    await Promise.all(
      numbers.flatMap((n) => [bus.publish("t", n, { key: "k" }), bus.publish("t", n)]),
    );
    await until(() => healthy.length >= 300, "the healthy events", 60_000).finally(resolve);
    await until(() => slow.length >= 300, "the slow events", 60_000);
    assert.deepEqual([slow, healthy], [numbers, numbers]);
  },

  async "what is bound to a group's queue by hand, and matches nothing, is logged"(site) {
    const bus = await site.bus();
    await bus.serve(recorder("t").service);
    const hash = createHash("sha256").update(JSON.stringify([site.namespace, "recorder", "t"]));
    const name = `${site.namespace}-recorder-t-${hash.digest("hex").slice(0, 16)}`;
    await site.plain.bindQueue(
      `waybill.group-events.${name}`,
      `waybill.events.${site.namespace}`,
      "other",
    );
    await bus.publish("other", 1);
    assert.equal((await site.logged("messages dropped")).topic, "other");
  },

  async "on quorum queues, an event that kills its process is dead-lettered, and alone"(site) {
    await using crashes = await crashSite(`${site.url}?queueType=quorum`, 10_000);
    await poisonEvent(crashes);
  },

  ...Object.fromEntries(["classic", "quorum"].map((queueType) => [
    `each new group gets old dead letters once, from a ${queueType} archive that keeps them`,
    async (site: Site) => {
      const sender = await site.bus({ queueType });
      const sent = Array.from({ length: 100 }, (_, n) => n);
      await Promise.all(sent.map((n) => sender.publish(`dead.g${n % 2}`, n, { key: "k" })));
      const [all, odd] = [recorder("dead.>"), recorder("dead.g1")];
      const serve = async ({ service }: typeof all) => {
        const bus = await site.bus({ queueType });
        await bus.serve(service);
        return bus;
      };
      const [first] = await Promise.all([serve(all), serve(odd)]);
      assert.deepEqual(await all.bodies(100), sent);
      assert.deepEqual(await odd.bodies(50), sent.filter((n) => n % 2));
      assert.equal(all.messages[1].topic, "dead.g1");

      await first.close();
      await serve(all);
      await sender.publish("dead.g0", 100, { key: "k" });
      assert.deepEqual(await all.bodies(101), [...sent, 100]);
      const archived = async () =>
        (await site.plain.checkQueue(`waybill.dead.${site.namespace}`)).messageCount === 101;
      await until(archived, "the archive to hold them all");
    },
  ])),

  async "a dead letter is kept although its archive was deleted"(site) {
    const [bus, archive] = [await site.bus(), `waybill.dead.${site.namespace}`];
    await bus.publish("dead.s", 1);
    await site.plain.deleteQueue(archive);
    await bus.publish("dead.s", 2);
    assert.equal(String((await site.take(archive)).content), "2");
  },

  async "past max_message_size only the event at fault fails, with too_large"(site) {
    const { service, bodies } = recorder("t");
    await (await site.bus()).serve(service);
    const bus = await site.bus({}, { limits: { body: 3_000_000 } });
    const large = new Uint8Array(2_500_000);
    await Promise.all([
      bus.publish("t", "before"),
      assert.rejects(bus.publish("t", large), { code: "too_large", message: /max_message_size/ }),
      bus.publish("t", "after"),
    ]);
    await until(async () => (await bodies(1)).includes("after"), "the later event");
    assert.deepEqual(new Set(await bodies(2)), new Set(["before", "after"]));
    await assert.rejects(bus.request("t", large), { code: "too_large" });
  },

  async "a body is split into frames, and headers that pass one are too_large"(site) {
    const { service, bodies } = recorder("t");
    await (await site.bus()).serve(service);
    const bus = await site.bus({ client: { frameMax: 8192 } }, { limits: { headers: 20_000 } });
    const headers = { long: "x".repeat(8192) };
    await assert.rejects(bus.publish("t", 1, { headers }), { code: "too_large", message: /8192/ });
    // A frame has 8 bytes of its own.
    const sent = [0, 8183, 8184, 8185, 2 * 8184, 200_000]
      .map((length) => Uint8Array.from({ length }, (_, index) => index % 251));
    for (const body of sent) await bus.publish("t", body);
    assert.deepEqual(await bodies(sent.length), sent);
  },

  async "an event's id is its message_id, unless it needs escaping"(site) {
    const queue = `plain-${site.namespace}`;
    const bus = await site.bus({}, { routes: { t: { address: queue } } });
    const sentAs = async (id: string) => {
      await bus.publish("t", 1, { id });
      const { messageId, headers } = (await site.take(queue)).properties;
      return [messageId, headers?.["waybill-id"]];
    };
    assert.deepEqual(await sentAs("order-7"), ["order-7", undefined]);
    assert.deepEqual(await sentAs("é"), [undefined, "utf-8''%C3%A9"]);
  },
};
