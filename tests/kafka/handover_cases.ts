// Work that changes hands: partitions in a rebalance, calls without one, and plain topics.
import assert from "node:assert/strict";
import { connect, Service } from "../../mod.ts";
import { until } from "../support/until.ts";
import { withAdmin } from "./placement.ts";
import { deleteTopic, kcat } from "./plain_clients.ts";
import { type Cases, open, PATIENCE, range } from "./setup.ts";

export const HANDOVER_CASES: Cases = {
  async "a partition moves only after its running events, so none repeats or overtakes"(url) {
    const keys = range(12).map((n) => `k${n}`);
    const runs = [];
    const gate = Promise.withResolvers();
    const service = (instance) =>
      new Service("mover").listen("moving", async ({ key, body }) => {
        runs.push({ key, body, instance });
        await gate.promise;
      });
    await using first = await open({ url, partitions: 2 });
    await using second = await open(url);
    await first.serve(service("first"));
    await Promise.all(
      range(3).flatMap((n) => keys.map((key) => first.publish("moving", n, { key }))),
    );
    await until(() => runs.length === keys.length, "every key to start", PATIENCE);
    await second.serve(service("second"));
    gate.resolve();
    await until(() => runs.length >= 3 * keys.length, "every event", PATIENCE);
    for (const key of keys) {
      assert.deepEqual(runs.filter((run) => run.key === key).map(({ body }) => body), range(3));
    }
    assert.ok(runs.some(({ instance }) => instance === "second"));
  },

  async "a new owner counts crashes for the backlog that it finds, and not for later events"(url) {
    await using bus = await open({ url, partitions: 1, start: "oldest" });
    await bus.publish("counted", "backlog");
    let running = 0;
    const gate = Promise.withResolvers();
    await bus.serve(new Service("counter").listen("counted", () => (running++, gate.promise)));
    try {
      await until(() => running === 1, "the backlog to start", PATIENCE);
      await bus.publish("counted", "later");
      await until(() => running === 2, "the later event to start", PATIENCE);
      const metadata = () =>
        withAdmin(url, async (admin) => {
          const { groups } = await admin.listGroups();
          const { groupId } = groups.find(({ groupId }) => groupId.startsWith("counter-"))!;
          const [{ partitions }] = await admin.fetchOffsets({ groupId, topics: ["counted"] });
          return partitions[0].metadata;
        });
      assert.match(await until(metadata, "the counts", PATIENCE), / crashes 0:1$/);
    } finally {
      gate.resolve();
    }
  },

  async "calls whose turn falls to a member that takes none are answered once by another"(url) {
    const runs = [];
    await using deaf = await open(url.split("?")[0]);
    await using bus = await open(url);
    const service = new Service("turns").listen("turns", ({ body }) => (runs.push(body), body));
    await deaf.serve(service);
    await bus.serve(service);
    for (const n of range(4)) assert.equal(await bus.request("turns", n, { timeout: PATIENCE }), n);
    assert.deepEqual(runs, range(4));
  },

  async "a route's address is a plain topic, for events both ways and for calls"(url) {
    await using bus = await connect({
      namespace: "shop",
      broker: { url, partitions: 1, connectTimeout: PATIENCE },
      routes: { "orders.placed": { address: "legacy-orders" } },
    });
    const seen = [];
    await bus.serve(new Service("legacy").listen("orders.placed", ({ kind, topic, body }) => {
      seen.push(`${kind} ${topic} ${body}`);
      return "answer";
    }));
    await bus.publish("orders.placed", 1);
    await kcat(url, ["-P", "-t", "legacy-orders"], "2\n");
    assert.equal(await bus.request("orders.placed", 3, { timeout: PATIENCE }), "answer");
    await until(() => seen.length >= 3, "all three", PATIENCE);
    const expected = ["event orders.placed 1", "event orders.placed 2", "request orders.placed 3"];
    assert.deepEqual(seen.sort(), expected);
    const read = await kcat(url, ["-C", "-t", "legacy-orders", "-o", "beginning", "-c", "1"]);
    assert.equal(read.stdout.trim(), "1");
  },

  async "a broadcast listener goes on after its topic is deleted"(url) {
    await using bus = await open({ url, partitions: 1 });
    const seen = [];
    const listener = ({ body }) => void seen.push(body);
    await bus.serve(new Service("radio").listen("aired", listener, { broadcast: true }));
    await bus.publish("aired", 0);
    await until(() => seen.length > 0, "the first event", PATIENCE);
    await deleteTopic(url, "aired");
    await Promise.all([1, 2].map((body) => bus.publish("aired", body)));
    await until(() => seen.length >= 3, "the events of the new topic", PATIENCE);
    assert.deepEqual(seen, range(3));
  },
};
