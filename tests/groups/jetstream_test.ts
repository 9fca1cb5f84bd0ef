import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { operated } from "../conformance/operated.ts";
import { startJetStream } from "../jetstream/setup.ts";
import { until } from "../support/until.ts";
import {
  killedMove,
  longNames,
  openSite,
  replayToSuccessor,
  restrictedUser,
  WARNING,
} from "./steps.ts";

const RESTRICTED = `authorization { users: [{ user: ann, password: sesame, permissions: {
  publish: ["$JS.API.>", "$JS.ACK.>", "_INBOX.>", "shop.orders.>", "waybill:events:shop.>"]
  subscribe: ["_INBOX.>", "shop.orders.>"]
} }] }`;

brokerTest("jetstream", "jetstream: retired subscriptions", async ({ step }) => {
  await using server = await startJetStream();
  const broker = { url: server.url };

  await step("a move that is killed loses nothing, and keeps the order", () => killedMove(broker));
  await step("a name that was cut is listed whole", () => longNames(broker));
  await step("a dead letter is replayed to a successor", () => replayToSuccessor(broker));

  await step("on a route's stream, a plain event keeps its id, and the stream stays", async () => {
    await server.api("STREAM.CREATE.ORDERS", { name: "ORDERS", subjects: ["orders.>"] });
    await using site = openSite(broker, { "orders.>": { stream: "ORDERS" } });
    const witness = await site.serve("orders.placed", "audit");
    await site.retire("orders.placed");
    await server.plain.request("orders.placed", "1");
    const { seen } = await site.serve("orders.*");
    assert.partialDeepStrictEqual(
      await site.json("move", "billing", "orders.placed", "orders.*", "--delete"),
      [{ route: { stream: "ORDERS" }, moved: 1, deleted: true }],
    );
    await until(() => seen.length > 0 && witness.seen.length > 0, "the event");
    assert.deepEqual(seen, witness.seen);
    assert.equal((await server.api("STREAM.INFO.ORDERS")).state.first_seq, 1);
  });

  await step("for a successor that version 1 declared, what is in doubt is moved", async () => {
    await using site = openSite(broker);
    await site.retire("orders.placed");
    const shop = await site.bus();
    await shop.publish("orders.placed", "before");
    await site.retire("orders.*");
    await shop.publish("orders.placed", "after");
    const stream = `waybill-events-${site.namespace}`;
    for (const { name, config } of await server.consumers(stream)) {
      const request = { stream_name: stream, config: { ...config, description: undefined } };
      await server.api(`CONSUMER.DURABLE.CREATE.${stream}.${name}`, request);
    }
    const [report] = await site.json("move", "billing", "orders.placed", "orders.*");
    assert.deepEqual([report.moved, report.possibleDuplicates > 0], [2, true]);
  });

  await step("a letter with an illegal topic is kept for that reason", async () => {
    await using site = openSite(broker);
    const { deadLetters } = operated(await site.serve("users.*"));
    await server.plain.request(`waybill:events:${site.namespace}.users.ann@shop`, "1");
    const stored = async () => (await Array.fromAsync(deadLetters.list("billing"))).length;
    await until(stored, "the dead letter");
    const [{ reason }] = await Array.fromAsync(deadLetters.replay("billing", "all"));
    assert.match(reason, /^its topic cannot be sent to/);
  });

  await step("a listener on dead letters is told to delete, since it needs no move", async () => {
    await using site = openSite(broker);
    await site.retire("dead.shop");
    const { fix } = await (await site.serve("dead.>")).logged(WARNING);
    assert.match(fix, /waybill groups delete billing 'dead.shop' --force$/);
    const { code, stderr } = await site.groups("move", "billing", "dead.shop", "dead.>");
    assert.equal(code, 2);
    assert.match(stderr, /starts from the oldest letter/);
  });

  await step("a pattern that changes within one bus is warned of", async () => {
    await using site = openSite(broker);
    const bus = await site.bus();
    await (await bus.serve(new Service("billing").listen("orders.placed", () => {}))).stop();
    await bus.serve(new Service("billing").listen("orders.*", () => {}));
    assert.equal((await bus.logged(WARNING)).pattern, "orders.placed");
  });

  await step("an unrelated pattern is warned of only once it has events", async () => {
    await using site = openSite({ ...broker, lease: 1500 });
    for (const pattern of ["orders.placed", "refunds.due"]) await site.retire(pattern);
    const bus = await site.serve("orders.*");
    const warned = () => bus.entries.filter(({ text }) => text === WARNING).map((w) => w.pattern);
    await bus.logged(WARNING);
    assert.deepEqual(warned(), ["orders.placed"]);
    await bus.publish("refunds.due", 1);
    await until(() => warned().length > 1, "the second warning");
    assert.deepEqual(warned(), ["orders.placed", "refunds.due"]);
  });
});

brokerTest("jetstream", "jetstream: a user who may not list consumers still serves", async () => {
  const config = `authorization { users: [{ user: ann, password: sesame, permissions: {
    publish: { deny: "$JS.API.CONSUMER.NAMES.>" } } }] }`;
  await using broker = await startBroker("jetstream", { config });
  await using site = openSite({ url: broker.url, user: "ann", password: "sesame" });
  const bus = await site.bus();
  await bus.serve(new Service("billing").listen("orders.*", () => "answer"));
  await bus.logged("cannot look for retired subscriptions");
  assert.equal(await bus.request("orders.placed", 1), "answer");
});

brokerTest(
  "jetstream",
  "jetstream: the documented permissions are enough to warn and move",
  async () => {
    await using broker = await startBroker("jetstream", { config: RESTRICTED });
    await restrictedUser({ url: broker.url, user: "ann", password: "sesame" });
  },
);
