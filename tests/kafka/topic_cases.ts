// Topics: their names, their making, and where a group starts in them.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { until } from "../support/until.ts";
import { confluent, createTopics, deleteTopic, kcat, listTopics } from "./plain_clients.ts";
import { type Cases, collect, open, PATIENCE } from "./setup.ts";

export const TOPIC_CASES: Cases = {
  async "a missing topic is made with the partitions of the config"(url) {
    await using bus = await open({ url, partitions: 7 });
    await bus.publish("made.sending", 1);
    await collect(bus, "made.listening");
    const topics = await listTopics(url);
    assert.deepEqual([topics["made.sending"], topics["made.listening"]], [7, 7]);
  },

  async "more replicas than there are brokers are refused with the cause"(url) {
    await using bus = await open({ url, replicas: 3 });
    await assert.rejects(bus.publish("replicated", 1), { code: "config", message: /replica/i });
  },

  async "a_b is refused beside a.b with both names, and the bus stays usable"(url) {
    await using bus = await open(url);
    const seen = await collect(bus, "twin.name");
    const refusal = { code: "config", message: /twin_name.*twin\.name/s };
    await assert.rejects(bus.publish("twin_name", "underscore"), refusal);
    await assert.rejects(collect(bus, "twin_name", "other"), refusal);
    await bus.publish("twin.name", "dot");
    await seen.got(["dot"]);
  },

  async "topics that differ by case are kept apart"(url) {
    await using bus = await open(url);
    const lower = await collect(bus, "case.b", "lower");
    const upper = await collect(bus, "Case.b", "upper");
    await bus.publish("case.b", "lower");
    await bus.publish("Case.b", "upper");
    await lower.got(["lower"]);
    await upper.got(["upper"]);
  },

  async "a pattern picks up a topic that a plain client made later, from its first record"(url) {
    await using bus = await open(url);
    const seen = await collect(bus, "later.>");
    await kcat(url, ["-P", "-t", "later.one"], "1\n2\n");
    await seen.got([1, 2]);
    await kcat(url, ["-P", "-t", "later.two.deep"], "3\n");
    await seen.got([1, 2, 3]);
  },

  async "a pattern picks up a topic that was made while its group was away"(url) {
    await using bus = await open(url);
    await bus.publish("away.old", "before the group");
    await (await collect(bus, "away.*")).stop();
    await bus.publish("away.new", "new topic");
    await bus.publish("away.old", "old topic");
    await (await collect(bus, "away.*")).got(["new topic", "old topic"]);
  },

  async "a partition that is added later is read from its first record"(url) {
    await using bus = await open({ url, partitions: 1, discovery: 200 });
    const seen = await collect(bus, "growing");
    await confluent(
      url,
      `wait(admin.create_partitions([NewPartitions("growing", 2)], operation_timeout=60))`,
    );
    await until(async () => (await listTopics(url)).growing === 2, "the partition", PATIENCE);
    await kcat(url, ["-P", "-t", "growing", "-p", "1"], "1\n");
    await seen.got([1]);
  },

  async "a topic that is deleted under its listener is made again, and delivery resumes"(url) {
    await using bus = await open({ url, partitions: 1 });
    const seen = await collect(bus, "deleted");
    for (const body of [1, 2]) await bus.publish("deleted", body);
    await seen.got([1, 2]);
    await deleteTopic(url, "deleted");
    // More than before, so that the old offset is a valid one in the new topic too.
    await Promise.all([3, 4, 5].map((body) => bus.publish("deleted", body)));
    await seen.got([1, 2, 3, 4, 5]);
  },

  async "a new group starts from when it was declared, or from the oldest if told to"(url) {
    await createTopics(url, { history: {} });
    await using bus = await open(url);
    await using archivist = await open({ url, start: "oldest" });
    await bus.publish("history", "before");
    const recent = await collect(bus, "history", "recent");
    const all = await collect(archivist, "history", "all");
    await bus.publish("history", "after");
    await recent.got(["after"]);
    await all.got(["before", "after"]);

    await all.stop();
    await bus.publish("history", "last");
    await (await collect(archivist, "history", "all")).got(["last"]);
  },

  async "without replies, events work and a call fails saying what to add"(url) {
    await using bus = await open(url.split("?")[0]);
    const seen = await collect(bus, "mute.event");
    await bus.serve(new Service("echo").listen("mute.call", ({ body }) => body));
    const refusal = { code: "config", message: /replies.*redis:\/\//s };
    await assert.rejects(bus.request("mute.call", 1), refusal);
    await assert.rejects(Array.fromAsync(bus.stream("mute.call", 1)), refusal);
    await bus.publish("mute.event", 1);
    await seen.got([1]);
  },
};
