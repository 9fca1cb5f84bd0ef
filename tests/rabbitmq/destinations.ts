import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { patientRecorder as recorder } from "../support/recorder.ts";
import { until } from "../support/until.ts";
import type { Cases, Site } from "./site.ts";

/** A queue that rejects every event on `topic`. The exchange must exist. */
async function bindFullQueue({ plain, namespace }: Site, topic: string): Promise<string> {
  const { queue } = await plain.assertQueue(`full-${namespace}`, {
    maxLength: 0,
    overflow: "reject-publish",
  });
  await plain.bindQueue(queue, `waybill.events.${namespace}`, topic);
  return queue;
}

export const destinations: Cases = {
  async "a full queue fails its topic's sends with the cause, and repeats few for others"(site) {
    const bus = await site.bus();
    const { service, bodies } = recorder("t.*");
    await bus.serve(service);
    await bindFullQueue(site, "t.full");
    const refusal = { code: "unavailable", message: /"t\.full" rejected the event: it is full/ };
    let failed = false;
    const sent = ["a", "b"].map((body) =>
      assert.rejects(bus.publish("t.full", body, { key: "k" }), refusal).then(() => failed = true)
    );
    await bodies(2);
    await bus.publish("t.free", "beside", { key: "other" });
    assert.ok(!failed, "another key waited for the full queue");
    await Promise.all(sent);
    await assert.rejects(bus.publish("t.full", "c", { key: "k" }), refusal);
    await bus.publish("t.free", "end", { key: "k" });
    await until(async () => (await bodies(1)).includes("end"), "the last event", 60_000);
    const keyed = (await bodies(1)).filter((body) => body !== "beside");
    assert.deepEqual(keyed, ["a", "b", "a", "a", "c", "end"]);
  },

  async "a nack that passes fails no send, and its key stays in order across topics"(site) {
    const bus = await site.bus({ sendTimeout: "2m" });
    const { service, bodies } = recorder("t.*");
    await bus.serve(service);
    const full = await bindFullQueue(site, "t.full");
    const first = bus.publish("t.full", 1, { key: "k" });
    // The second copy shows that the nack has arrived.
    await bodies(2);
    const second = bus.publish("t.free", 2, { key: "k" });
    await site.plain.deleteQueue(full);
    await Promise.all([first, second]);
    await until(async () => (await bodies(1)).includes(2), "the second event", 60_000);
    assert.equal((await bodies(1)).at(-1), 2);
  },

  async "a route's full queue holds up no other destination"(site) {
    const address = `jobs-${site.namespace}`;
    await site.plain.assertQueue(address, { maxLength: 1, overflow: "reject-publish" });
    const bus = await site.bus({ sendTimeout: "2m" }, { routes: { jobs: { address } } });
    await bus.publish("jobs", 1);
    const waiting = bus.publish("jobs", 2);
    for (let n = 0; n < 20; n++) await bus.publish("other", n);
    await site.take(address);
    await waiting;
    assert.equal(String((await site.take(address)).content), "2");
  },

  async "a route's exchange that goes missing disturbs no other event or call"(site) {
    const exchange = `gone-${site.namespace}`;
    await site.plain.assertExchange(exchange, "topic");
    const bus = await site.bus({}, { routes: { routed: { exchange } } });
    const { promise: gate, resolve } = Promise.withResolvers<string>();
    const { service, bodies } = recorder("t");
    await bus.serve(service.listen("slow", () => gate));
    await bus.publish("routed");
    await assert.rejects(bus.request("routed"), { code: "no_listener" });
    const open = bus.request("slow", 1, { timeout: "1m" });
    await site.plain.deleteExchange(exchange);

    await Promise.all([
      bus.publish("t", 1, { key: "k" }),
      assert.rejects(bus.publish("routed"), { code: "config", message: /does not exist/ }),
      assert.rejects(bus.request("routed", 1, { timeout: 500 })),
      bus.publish("t", 2, { key: "k" }),
    ]);
    await site.logged("the server refused a call or an answer");
    resolve("answer");
    assert.equal(await open, "answer");
    assert.deepEqual(await bodies(2), [1, 2]);
    assert.deepEqual(site.log.filter(({ text }) => text === "broker is down"), []);
  },

  async "listeners past half of channelMax get another connection"(site) {
    const bus = await site.bus({ client: { channelMax: 32 } });
    const topics = Array.from({ length: 20 }, (_, n) => `t${n}`);
    for (const topic of topics) await bus.serve(new Service("s").listen(topic, () => topic));
    assert.deepEqual(await Promise.all(topics.map((topic) => bus.request(topic))), topics);
  },
};
